"""The rollout strategy against ArduPlane's own THERMAL mode, in SITL's thermals."""

from itertools import takewhile
from math import hypot

import pytest

from support.sitl import THERMAL_AT, Sitl

SCENARIOS = {1: (2, 80), 2: (4, 30), 3: (2, 30)}  # strength and radius
SCORED_S = 120
# The wind is along the course, so the course crosses the leaning thermal at any height.
COURSE = ((-800, THERMAL_AT[1] + 10), (700, THERMAL_AT[1] + 10))
BAND = {"SOAR_ALT_CUTOFF": 260, "SOAR_ALT_MAX": 1000, "SIM_THML_SCENARI": 0}
# Each at its defaults; then each quick to enter and slow to leave, as there is no other thermal.
EAGER = {"SOAR_VSPEED": 0.1, "SOAR_MIN_THML_S": 200}
THERMAL_MODE = ({"SOAR_VSPEED": 0.7}, EAGER, EAGER | {"SOAR_THML_BANK": 38})
ROLLOUT = ((), ("--set", "MS_VSPEED=0.1", "--set", "MS_LEAVE_CLIMB=-2"))


def gain_m(folder, scenario, wind_ms, params, *companion):
    """From one radius before the core, on a glide along the same line."""
    strength_ms, radius_m = SCENARIOS[scenario]
    wind = {"SIM_WIND_SPD": wind_ms, "SIM_WIND_DIR": 180, "SIM_WIND_T": 1}
    folder.mkdir()
    # Slower with a companion, which hands back if a busy host makes its commands late.
    with Sitl(folder, BAND | wind | params, speedup=8 if companion else 20) as sitl:

        def distance_m():
            _, _, height_m, _, north_m, east_m = sitl.track[-1]
            lean_m = wind_ms * (height_m - 100) / strength_ms
            return hypot(north_m - THERMAL_AT[0] - lean_m, east_m - THERMAL_AT[1])

        def approaching():
            gliding = not any(row[3] for row in sitl.track[-50:])
            on_course = abs(sitl.track[-1][5] - COURSE[0][1]) < 8
            return gliding and on_course and sitl.height_m > 170 and 160 < distance_m() < 200

        if companion:
            sitl.start_companion(*companion)
        sitl.launch(COURSE)
        sitl.until(approaching, 1500)
        sitl.set_param("SIM_THML_SCENARI", scenario)
        sitl.until(lambda: distance_m() < radius_m, 200)
        first = len(sitl.track)
        sitl.fly(SCORED_S)
    scored = list(takewhile(lambda row: not row[3], sitl.track[first:]))  # until any motor run
    return scored[-1][2] - scored[0][2]


@pytest.mark.parametrize("wind_ms", [0, 3])
@pytest.mark.parametrize("scenario", SCENARIOS)
def test_rollout_gains_more_height(tmp_path, scenario, wind_ms):
    ours_m = [
        gain_m(tmp_path / f"ours{at}", scenario, wind_ms, {}, "--strategy", "rollout", *options)
        for at, options in enumerate(ROLLOUT)
    ]
    theirs_m = [
        gain_m(tmp_path / f"theirs{at}", scenario, wind_ms, params)
        for at, params in enumerate(THERMAL_MODE)
    ]
    print(f"{scenario=} {wind_ms=} rollout", *map(round, ours_m), "THERMAL", *map(round, theirs_m))
    assert ours_m[0] > theirs_m[0]
    assert ours_m[1] > max(theirs_m)
