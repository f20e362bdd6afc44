"""`microsoar deploy`, through real mpremote to real MicroPython."""

import socket

import pytest

from microsoar import kernels, selftest
from microsoar_tools.board import catalogue, image, install, mpy
from microsoar_tools.board.connection import Board, connect
from microsoar_tools.board.drive import Drive, footprint_bytes
from microsoar_tools.board.self_test import agree
from microsoar_tools.cli import main
from microsoar_tools.errors import UserError
from support import needs
from support.boards import IMAGES, emulated_m4f, unix_micropython
from support.installed import modules, saved_params, stand_in

M4F = mpy.Target("6.3", "armv7emsp")
PYBOARD = catalogue.named("PYBV11")
FAT = "os.mount(RamDisk(224), '/flash')\nos.chdir('/flash')"  # 112 KiB


@pytest.fixture(autouse=True)
def compile_once(monkeypatch):
    monkeypatch.setattr(image, "modules", modules)


@pytest.fixture
def port(tmp_path):
    with unix_micropython(cwd=tmp_path) as port:
        yield port


@pytest.fixture
def deploy(port, capsys):
    def run(*args):
        status = main(["deploy", "--port", port, *args])
        return status, *capsys.readouterr()

    return run


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def flies(folder):
    return b"import main" in (folder / "main.py").read_bytes()


def test_installs_over_an_old_install_and_keeps_what_is_the_users(deploy, tmp_path):
    params = saved_params(tmp_path, MS_STRATEGY=0, MS_VSPEED=1.5)
    old = {"main.py": "mine()", "main_before_1.py": "older()", "boot.py": "import mine"}
    old |= {"microsoar/app.py": "1 / 0", "microsoar/app.mpy": "old", "microsoar/gone/a.mpy": ""}
    (tmp_path / "microsoar/gone").mkdir(parents=True)
    for name, text in old.items():
        (tmp_path / name).write_text(text)

    status, out, _ = deploy("--board", "pybv11", "--force", "--baud", "115200")
    assert status == 0
    for part in ("codec", "filter", "ardusoar", "start-up"):
        assert f"Self-test: {part} passed" in out
    assert "Warning" not in out
    first = contents(tmp_path)
    assert {name: data for name, data in first.items() if not name.endswith(".mpy")} == {
        "SKIPSD": b"",
        "boot.py": image.boot_py(b"") + b"import mine",
        "main.py": image.main_py(PYBOARD, 115_200),
        "main_before_1.py": b"older()",
        "main_before_2.py": b"mine()",
        image.PARAMS: params,
    }
    assert not (tmp_path / "microsoar/gone").exists()

    status, out, _ = deploy("--board", "PYBV11", "--force")
    assert (status, contents(tmp_path)) == (0, first)
    assert "Copying 0 of" in out


def test_interrupted_at_each_kind_of_change_it_does_not_fly_and_can_go_on(
    port, tmp_path, monkeypatch
):
    """Each run gets a little further than the last, and is cut off in the middle of a file."""
    (tmp_path / "main.py").write_bytes(image.main_py(PYBOARD, 460_800))
    (tmp_path / "boot.py").write_bytes(b"import mine\n")
    write, cuts = Drive.write, [0, 1, 1, 3, 8]

    def cut_write(drive, name, data):
        nonlocal writes
        writes -= 1
        write(drive, name, data[: len(data) // 2] if writes == -1 else data)
        if writes == -1:
            raise KeyboardInterrupt

    monkeypatch.setattr(Drive, "write", cut_write)
    for writes in cuts:
        untouched = writes == 0
        with pytest.raises(KeyboardInterrupt), connect(port) as board:
            install.install(board, PYBOARD, None, True, print)
        assert flies(tmp_path) == untouched
        assert (tmp_path / "boot.py").read_bytes().endswith(b"import mine\n")

    with connect(port) as board:
        install.install(board, PYBOARD, None, True, print)
        expected = modules(board.identity.target, False)
    assert contents(tmp_path) == expected | {
        "SKIPSD": b"",
        "boot.py": image.boot_py(b"import mine\n"),
        "main.py": image.main_py(PYBOARD, 460_800),
    }


def test_a_damaged_copy_is_noticed(deploy, tmp_path, monkeypatch):
    write = Drive.write
    monkeypatch.setattr(image, "modules", lambda *_: {"microsoar/app.mpy": b"sound"})
    monkeypatch.setattr(
        Drive,
        "write",
        lambda drive, name, data: write(drive, name, data.replace(b"sound", b"pound")),
    )
    status, _, err = deploy("--board", "PYBV11", "--force")
    assert (status, flies(tmp_path)) == (1, False)
    assert "app.mpy reads back wrongly" in err


def test_a_failed_self_test_leaves_the_board_grounded(deploy, tmp_path, monkeypatch):
    def broken(target, _):
        source = "def codec():\n raise AssertionError('wrong')"
        return {"microsoar/selftest.mpy": mpy.compile_source(source, "selftest.py", target)}

    monkeypatch.setattr(image, "modules", broken)
    status, _, err = deploy("--board", "PYBV11", "--force")
    assert (status, flies(tmp_path)) == (1, False)
    assert "self-test (codec) failed" in err


def test_the_self_test_notices_wrong_scores():
    explore, exploit = selftest.scores(kernels.ULAB)
    assert agree([explore, exploit])
    assert not agree([explore[::-1], exploit])
    assert not agree([explore, [1.2 * score for score in exploit]])
    assert not agree([explore, [float("nan")] * len(exploit)])


def test_the_largest_install_fits_112_kib_and_its_size_is_foreseen(port):
    sizes = {name: len(data) for name, data in modules(M4F, True).items()}
    with connect(port) as board:
        board.run(stand_in("ram_disk") + FAT)
        drive = Drive(board)
        for folder in sorted({name.rpartition("/")[0] for name in sizes}):
            drive.make_folder(folder)
        board.run(
            f"for name, size in {sizes}.items():\n"
            " with open(name, 'wb') as file:\n  file.write(bytes(size))"
        )
        free_bytes = Drive(board).free_bytes
    assert 0 <= footprint_bytes(sizes, 512) - (drive.free_bytes - free_bytes) <= 1024
    assert free_bytes > 12 * 1024  # for MicroPython's own files, ours at the top, and parameters


def test_too_little_room_changes_nothing_and_just_enough_installs(port, deploy):
    def fill(size):
        with connect(port) as board:
            board.run(f"with open('/flash/big', 'wb') as file:\n file.write(bytes({size}))")
            return Drive(board).entries()

    with connect(port) as board:
        board.run(stand_in("ram_disk") + FAT)
    before = fill(80 * 1024)
    status, _, err = deploy("--board", "NUCLEO_F429ZI", "--force")
    assert (status, err.count("\n")) == (1, 1)
    assert fill(80 * 1024) == before
    assert "too little room on /flash" in err

    needed_kib, free_kib = (float(word) for word in err.split() if word[0].isdigit())
    fill(int((80 + free_kib - needed_kib) * 1024))
    for _ in range(2):
        assert deploy("--board", "NUCLEO_F429ZI", "--force")[0] == 0


@pytest.mark.parametrize(
    ("args", "message"),
    [
        (["--board", "PYBV11"], "not a PYBV11"),
        ([], "is not a board that microsoar knows"),
        (["--board", "UNO"], "unknown board 'UNO': --board takes ADAFRUIT_F405_EXPRESS, NUCLEO"),
        (["--baud", "57"], "--baud 57: expected one of 57600"),
        (["--board", "PYBV11", "--force"], "boot.py calls pyb.main()"),
    ],
)
def test_refusals_are_one_line_and_change_nothing(deploy, tmp_path, args, message):
    (tmp_path / "boot.py").write_text("pyb.main('other.py')")
    status, _, err = deploy(*args)
    assert (status, err.count("\n"), list(contents(tmp_path))) == (1, 1, ["boot.py"])
    assert message in err


def test_no_board(capsys):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        assert main(["deploy", "--port", f"socket://127.0.0.1:{unused.getsockname()[1]}"]) == 1
    assert capsys.readouterr().err.startswith("microsoar: no board at")


def test_an_old_micropython(deploy, monkeypatch):
    value = Board.value

    def as_version_5(board, code):
        identity = value(board, code)
        return (*identity[:4], 5, *identity[5:])

    monkeypatch.setattr(Board, "value", as_version_5)
    status, _, err = deploy()
    assert status == 1
    assert "loads .mpy version 5" in err


def test_too_small_a_heap(tmp_path, capsys):
    with unix_micropython("-X", "heapsize=64K", cwd=tmp_path) as port:
        assert main(["deploy", "--port", port, "--board", "PYBV11", "--force"]) == 1
    assert "too little memory" in capsys.readouterr().err


def test_an_edited_main_py_is_the_users_but_gives_its_baud():
    edited = image.main_py(PYBOARD, 57_600).replace(b"57600", b"921_600")
    assert (image.is_ours(edited), image.baud_of(edited)) == (False, 921_600)
    assert image.baud_of(b"UART(1, baud=9600)") == image.DEFAULT_BAUD


def test_boards_are_recognised_and_a_users_file_is_checked(tmp_path):
    assert catalogue.recognised("NUCLEO-F429ZI with STM32F429").name == "NUCLEO_F429ZI"
    text, path = (catalogue.BOARDS / "PYBV11.py").read_text(), tmp_path / "MINE.py"
    path.write_text(text.replace("UART = 6", "UART = 3"), encoding="utf-16")
    assert catalogue.named(str(path)).uart == 3
    for old, new, message in (
        ("(3, 2, 4, 1)", "(3, 2)", "LEDS must be four"),
        ("UART = 6", "", "UART must be a whole number"),
        ("True", "yes", "line 8: expected a constant"),
        ("UART = 6", "UART 6", "line 4"),
    ):
        path.write_text(text.replace(old, new))
        with pytest.raises(UserError, match=message):
            catalogue.named(str(path))


@pytest.mark.parametrize("back_end", IMAGES)
def test_installs_on_an_emulated_cortex_m4f(back_end, monkeypatch):
    reset, said = Board.reset, []
    monkeypatch.setattr(
        Board, "reset", lambda board: (reset(board), board.run(stand_in("ram_files")))
    )
    with emulated_m4f(needs.program(IMAGES[back_end])) as port, connect(port) as board:
        install.install(board, PYBOARD, None, True, said.append)
    print(*said, sep="\n")
    name = {"fpu": "FPU", "ulab": "ulab"}[back_end]
    assert f"Self-test: {name} kernels passed" in said
    assert f"Self-test: pomdsoar with {name} passed" in said
    assert not any(line.startswith("Warning") for line in said)
