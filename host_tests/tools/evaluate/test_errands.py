"""`compare --errands`."""

import json
from pathlib import Path

import pytest

from microsoar_tools.cli import main
from microsoar_tools.evaluate.compare import errands
from microsoar_tools.evaluate.compare.contenders import NO_SOARING
from microsoar_tools.sim import GLIDERS
from microsoar_tools.sim.convection import SHIPPED


@pytest.mark.parametrize(("seed", "glider"), [(0, "radian"), (1, "f5j"), (2, "f5j"), (3, "dlg")])
def test_arduplane_alone_finishes_each_mission(seed, glider):
    flown = errands.fly(errands.draw(seed, [SHIPPED], GLIDERS[glider]), NO_SOARING)
    assert (flown["ended"], flown["finished_s"]) == ("landed", flown["duration_s"])
    assert flown["off_leg_m"] < 100


def test_a_board_that_is_switched_off_scores_as_no_board(tmp_path, capsys):
    given = "--errands 1 --seed 5 --glider f5j --strategy ardusoar --set MS_ENABLE=0 --jobs 1"
    assert main(["compare", "--json", *given.split(), "--out", str(tmp_path / "a.html")]) == 0
    results = json.loads(capsys.readouterr().out)
    score = results["errands"]["scores"]["ardusoar"]
    assert (score["motor_share"]["value"], score["most_times_as_long"]) == (1, 1)
    assert (score["unfinished"], score["other_items"]) == (0, 0)
    assert results["rows"]["errands"][0]["mission"] == "one way"
    assert "Furthest from the leg" in Path(tmp_path / "a.html").read_text()
