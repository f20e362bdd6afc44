"""What ArduSoar and POMDSoar share, as in the paper: the filter, the entry and the exit."""

from math import exp, radians

from microsoar.compat import const
from microsoar.estimate.airframe import Airframe
from microsoar.estimate.ekf import ThermalEkf
from microsoar.estimate.flight import SAMPLE_S, Flight
from microsoar.params import Params
from microsoar.picture import Picture
from microsoar.plan.circle import turn_radius_m
from microsoar.plan.escape import Escape
from microsoar.plan.strategy import Strategy

_REPLAYED_SAMPLES = const(5)
_USUAL_BANK_RAD = radians(30)


def sink_now_ms(airframe: Airframe, flight: Flight, bank_rad: float) -> float:
    """Sink at this bank, at the thermalling airspeed, in the present air density."""
    return airframe.sink_ms(airframe.thermal_eas_ms, bank_rad) * flight.tas_ms / flight.eas_ms


def triggered(params: Params, airframe: Airframe, flight: Flight) -> bool:
    """ArduSoar's entry rule: circling in the present lift would beat MS_VSPEED."""
    climb_ms = flight.smooth_lift_ms - sink_now_ms(airframe, flight, _USUAL_BANK_RAD)
    return climb_ms > params["MS_VSPEED"]


class EkfStrategy(Strategy):
    GLIDE = Escape
    PRIOR_FROM_HERE = True  # or else from where the replayed readings begin

    def __init__(self, picture: Picture) -> None:
        super().__init__(picture)
        self.ekf = ThermalEkf()
        self.started_ms = 0

    def cruise(self) -> bool:
        airframe, flight, goal = self.airframe, self.flight, self.picture.goal
        climb_ms = flight.smooth_lift_ms - sink_now_ms(airframe, flight, _USUAL_BANK_RAD)
        pays = not goal.errand or climb_ms > goal.least_climb_ms
        return pays and triggered(self.params, airframe, flight)

    def start(self) -> None:
        """Set the prior, then replay the last second of readings into it."""
        ekf, params = self.ekf, self.params
        ekf.strength_noise = params["MS_EKF_Q_W"] ** 2
        ekf.position_noise = params["MS_EKF_Q_POS"] ** 2
        ekf.reading_noise = params["MS_EKF_R"] ** 2
        self.set_prior()
        self.replay()
        self.bank_rad, self.started_ms = self.flight.bank_rad, self.flight.time_ms

    def replay(self) -> None:
        ekf, trail = self.ekf, self.flight.trail
        count = min(trail.count, _REPLAYED_SAMPLES)
        for age in range(count * self.PRIOR_FROM_HERE):
            step_north_m, step_east_m, _ = trail.back(age)
            ekf.north_m += step_north_m
            ekf.east_m += step_east_m
        for age in range(count - 1, -1, -1):
            ekf.update(*trail.back(age))

    def set_prior(self) -> None:
        self.ekf.reset()

    def observe(self) -> bool:
        flight = self.flight
        periods = flight.dt_s / SAMPLE_S
        self.ekf.update(flight.step_north_m, flight.step_east_m, flight.lift_ms, periods)
        return self.on_trial() or self.strong(self.picture.controls.bank_limit_rad)

    def on_trial(self) -> bool:
        """True while it is too soon to judge the thermal."""
        return self.flight.time_ms - self.started_ms < 1000 * self.params["MS_MIN_THML_S"]

    def strong(self, bank_rad: float) -> bool:
        """True if circling at this bank is worth staying for."""
        return self.climb_ms(bank_rad) >= self.params["MS_VSPEED"] - self.params["MS_EXIT_SLACK"]

    def climb_ms(self, bank_rad: float) -> float:
        """The climb that the estimate promises on a centred circle at this bank."""
        flight, ekf = self.flight, self.ekf
        ratio = turn_radius_m(flight, bank_rad) / ekf.radius_m
        return ekf.strength_ms * exp(-ratio * ratio) - sink_now_ms(self.airframe, flight, bank_rad)

    def thermal(self) -> "tuple[float, float, float, float]":
        ekf = self.ekf
        return ekf.strength_ms, ekf.radius_m, ekf.north_m, ekf.east_m
