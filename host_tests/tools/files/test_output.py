"""An input is never overwritten, and an output is whole or absent."""

import os

import pytest

from microsoar_tools.errors import UserError
from microsoar_tools.files.output import check_outputs, write_text, writing


@pytest.fixture
def log(tmp_path):
    path = tmp_path / "flight.tlog"
    path.write_text("precious")
    return path


@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_an_input_is_safe_behind_a_link(log, tmp_path, link):
    link(log, tmp_path / "alias")
    with pytest.raises(UserError, match="would overwrite the input"):
        write_text(tmp_path / "alias", "report", [log])
    assert log.read_text() == "precious"


def test_outputs_that_cannot_be_written_are_refused_beforehand(log, tmp_path):
    (tmp_path / "here").symlink_to(tmp_path)
    for outputs, message in [
        ([tmp_path / "here" / log.name], "would overwrite"),
        ([tmp_path / "a", None, tmp_path / "here" / "a"], "two outputs"),
        ([tmp_path], "is a folder"),
        ([tmp_path / "absent" / "a"], "folder does not exist"),
    ]:
        with pytest.raises(UserError, match=message):
            check_outputs(outputs, [log])


def test_a_failed_write_leaves_the_old_file_and_no_litter(log, tmp_path):
    def fill_the_disk():
        with writing(log) as file:
            file.write(b"half")
            raise OSError(28, "No space left on device")

    with pytest.raises(UserError, match=r"flight\.tlog: No space left"):
        fill_the_disk()
    assert log.read_text() == "precious"
    assert list(tmp_path.iterdir()) == [log]


def test_replacing_keeps_the_link_and_the_permissions(log, tmp_path):
    log.chmod(0o600)
    (tmp_path / "latest").symlink_to(log)
    write_text(tmp_path / "latest", "new")
    assert (log.read_text(), log.stat().st_mode & 0o777) == ("new", 0o600)
