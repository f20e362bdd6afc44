"""`make results`."""

import subprocess
from collections import Counter

import pytest

from microsoar_tools.errors import UserError
from microsoar_tools.evaluate.campaign import verdicts
from microsoar_tools.evaluate.compare.jobs import Dispatcher
from microsoar_tools.evaluate.results import pages, safety, soaring
from microsoar_tools.evaluate.results.__main__ import TABLES
from microsoar_tools.evaluate.results.airfield import Airfield
from microsoar_tools.evaluate.workers import hire
from microsoar_tools.sim.convection import SHIPPED

PAGE = "a\n<!-- make results: one -->\n{}<!-- end -->\nb\n<!-- make results: two -->\nkept\n<!-- end -->\n"  # noqa: E501


@pytest.fixture
def airfield(tmp_path):
    with hire(1) as workers:
        yield Airfield(workers, Dispatcher(workers, tmp_path, lambda: None), None)


def test_each_table_has_its_place_in_the_manual():
    assert set(pages.places()) == set(TABLES)


def test_a_table_replaces_only_its_own_place(tmp_path):
    page = tmp_path / "README.md"
    page.write_text(PAGE.format("old\n"))
    pages.write("one", pages.table(("x", "y"), [(1, r"\2")]), tmp_path)
    assert page.read_text() == PAGE.format("\n| x | y |\n|---|---|\n| 1 | \\2 |\n\n")


def test_code_that_is_not_committed_is_not_published(tmp_path):
    subprocess.run(["git", "init", "-q", tmp_path], check=True)
    (tmp_path / "firmware").mkdir()
    (tmp_path / "firmware" / "main.py").touch()
    with pytest.raises(UserError, match="commit your changes"):
        pages.commit(tmp_path)


def test_a_rule_that_the_campaign_breaks_is_published(airfield, monkeypatch):
    monkeypatch.setattr(verdicts, "judge_all", lambda *_, **__: [(7, ["stalled"], Counter())])
    assert safety.campaign(airfield).table.endswith("rule** | 1 |\n| Seed 7 | Stalled |")


def test_a_table_is_flown_once_and_then_made_from_the_kept_flights(airfield, monkeypatch):
    monkeypatch.setattr(soaring, "days", lambda _: [SHIPPED])
    monkeypatch.setattr(soaring, "_ERRANDS", {"f5j": 1})
    sheet = soaring.errands(airfield)
    assert "| Missions not finished | 0 |" in sheet.table
    assert soaring.errands(airfield) == sheet
    assert (airfield.dispatcher.flown, airfield.dispatcher.kept) == (2, 2)
