"""The kernel generator."""

import pytest

from microsoar_tools.errors import UserError
from microsoar_tools.kernelgen import thumb


def test_the_committed_kernels_are_what_their_source_compiles_to():
    fresh = thumb.generated()
    paths = (*thumb.KERNELS.glob("*_thumb.py"), *thumb.KERNELS.glob("*_layout.py"))
    committed = {path: path.read_text() for path in paths}
    assert fresh
    assert committed == fresh, "run `make kernels`"


@pytest.mark.parametrize(
    ("code", "complaint"),
    [
        ("static int calls; ENTRY int run(void) { return ++calls; }", "no globals"),
        ("float tanf(float); ENTRY int run(float *x) { return tanf(*x); }", "tanf"),
        ("ENTRY int run(float *x) { return *x * 0.1; }", "double"),
        ("int f(int x) { return x * x; } int run(void) { return 1; }", "marked ENTRY"),
    ],
)
def test_code_that_could_not_run_on_a_board_is_refused(tmp_path, code, complaint):
    source = tmp_path / "bad.c"
    source.write_text(f'#include "kernel.h"\n{code}\n')
    with pytest.raises(UserError, match=complaint):
        thumb.machine_code(source)


def test_a_header_gives_python_its_constants_and_offsets(tmp_path):
    (tmp_path / "pair.h").write_text("typedef struct { float a, b; } Pair;")
    (tmp_path / "k.h").write_text(
        '#include "pair.h"\n#define ROWS 3  // note\n#define GAIN -1.5e-2f\nenum { X, Y };\n'
        "static const float SIZES[] = {1.f, ROWS};\n"
        "typedef struct { int32_t count; Pair pairs[ROWS][2]; float last; } Job;"
    )
    names = {}
    exec(thumb.layout_text(tmp_path / "k.h"), {}, names)
    assert {name: value for name, value in names.items() if name.isupper()} == {
        **{"ROWS": 3, "GAIN": -0.015, "X": 0, "Y": 1, "SIZES": (1.0, 3.0)},
        **{"COUNT": 0, "PAIRS": 1, "LAST": 13, "JOB_SIZE": 14},
    }


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("typedef struct { uint8_t small; } A;", "a field of type uint8_t"),
        ("#define N 2\ntypedef struct { float n; } A;", "two things would be called N"),
        ("#define N (2 * 3)", "expected a number"),
        ("int helper(void);", "cannot share this with Python: int helper"),
    ],
)
def test_a_header_that_python_cannot_share_is_refused(tmp_path, text, complaint):
    (tmp_path / "bad.h").write_text(text)
    with pytest.raises(UserError, match=complaint):
        thumb.layout_text(tmp_path / "bad.h")
