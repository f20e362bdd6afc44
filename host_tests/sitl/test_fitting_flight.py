"""The flight that docs/fit.md prescribes, flown in stock ArduPlane, is enough for `fit`."""

import json

from microsoar_tools.cli import main
from support.sitl import FBWA, Sitl

STILL_AIR = {"SIM_THML_SCENARI": 0, "SOAR_VSPEED": 10, "SIM_WIND_SPD": 3, "SIM_WIND_DIR": 250}
LOGGING = {"LOG_BACKEND_TYPE": 1, "LOG_BITMASK": 65535}


def hold(sitl, seconds, aileron=0.0, elevator=0.0, throttle=0.0):
    sticks = (1500 + 500 * aileron, 1500 + 500 * elevator, 1000 + 1000 * throttle)
    sitl.channels[:3] = map(round, sticks)
    sitl.fly(seconds)


def climb(sitl):
    hold(sitl, 1, 0.3, 0.6, 0.6)
    sitl.until(lambda: sitl.height_m > 115, 120)


def test_the_fitting_flight(tmp_path, capsys):
    with Sitl(tmp_path, STILL_AIR | LOGGING) as sitl:
        sitl.launch()
        sitl.until(lambda: sitl.height_m > 40, 120)
        sitl.command(176, 1, FBWA)
        for elevator in (-0.08, -0.3, -0.5):
            climb(sitl)
            hold(sitl, 30, elevator=elevator)
        for sides in ((1, -1, 1), (-1, 1, -1), (1, -1), (1, -1)):
            climb(sitl)
            hold(sitl, 8, elevator=-0.2)
            for side in sides:
                hold(sitl, 15, 0.5 * side, -0.2)
        hold(sitl, 20, elevator=-0.2)  # while the log reaches the disk

    assert main(["fit", str(max(tmp_path.glob("logs/*.BIN"))), "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    print(json.dumps(result, indent=2))
    assert (len(result["parameters"]), result["undetermined"]) == (6, {})
    assert result["polar"]["held_out_error_pct"] < 8
    assert result["roll"]["held_out_paths"][0]["roll_mean_m"] < 1
    assert result["roll"]["held_out_paths"][0]["track_mean_m"] < 3
