"""The experiments of a day's flying."""

import pytest

from microsoar_tools.evaluate.day.__main__ import main
from microsoar_tools.sim.convection import SHIPPED


@pytest.mark.parametrize(
    ("experiment", "figure"),
    [("loiter", "no failsafe: 1 of 1"), ("glider-rtl", "100 m of the point: 1 of 1")],
)
def test_an_experiment_gives_its_figure(capsys, tmp_path, experiment, figure):
    main(
        [
            experiment,
            str(SHIPPED),
            f"--cache={tmp_path}",
            *["--flights", "1", "--first", "1", "--minutes", "0.5", "--jobs", "1"],
        ]
    )
    assert figure in capsys.readouterr().out
