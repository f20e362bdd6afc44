"""POMDSoar in a few situations. This also runs on MicroPython."""

from microsoar.estimate.airframe import Airframe
from microsoar.params import Params
from microsoar.picture import Picture
from microsoar.plan.pomdsoar import PomdSoar

SITUATIONS = ("entering", "turning", "high")
# ArduPlane 4.6's gains in its own simulator.
STIFF_GAINS = {
    "roll_tau_s": 0.25,
    "roll_rate_limit_dps": 90.0,
    "roll_ff": 0.237212,
    "roll_p": 0.3,
    "roll_i": 0.25,
}


def planner(situation="entering", exploit=None, **values):
    """Just started. `exploit` forces the mode."""
    if exploit is not None:
        values["MS_POMDP_PTH"] = 1000 if exploit else 0
    strategy = PomdSoar(Picture(Params(values), Airframe()))
    flight, controls = strategy.flight, strategy.picture.controls
    strategy.start()
    strategy.ekf.reset(north_m=5.0, east_m=8.0)
    if situation != "entering":
        flight.heading_rad, flight.roll_rate_rads = 2.5, 0.2
        flight.bank_rad, controls.command_rad = -0.45, -0.35
        for lift_ms in (1.0, 1.4, 1.9, 2.2, 2.1, 1.7):
            strategy.ekf.update(-1.5, 1.0, lift_ms)
    if situation == "high":
        flight.eas_ms, flight.tas_ms, controls.bank_limit_rad = 11.0, 12.5, 0.9
        for name, value in STIFF_GAINS.items():
            setattr(strategy.airframe, name, value)
    return strategy


def decide(strategy):
    """Finish the decision in hand, and return its scores."""
    while strategy.work():
        pass
    return list(strategy.decision.scores)


class Tape:
    """Gives the ulab back end these normals, [action][sample][4], in place of random ones."""

    def __init__(self, normals):
        self._normals = normals
        self._rows = 0

    def normal(self, values, _scratch):
        batch = values.size // len(self._normals)
        first, state = self._rows // 4 * batch, self._rows % 4
        self._rows += 1
        for action, draws in enumerate(self._normals):
            for lane in range(batch):
                values[0, action * batch + lane] = draws[(first + lane) % len(draws)][state]
