"""The kernel generator."""

import pytest

from microsoar_tools.board import thumb
from microsoar_tools.errors import UserError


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
