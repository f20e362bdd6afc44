"""All that the supervisor and a strategy may know."""

from microsoar.envelope.limits import Limits
from microsoar.estimate.airframe import Airframe
from microsoar.estimate.battery import Battery
from microsoar.estimate.flight import Controls, Flight
from microsoar.estimate.ground import Ground
from microsoar.estimate.traffic import Traffic
from microsoar.params import Params
from microsoar.route.goal import Goal


class Picture:
    """Each record is kept up to date in place by its one writer. All others only read it."""

    def __init__(self, params: Params, airframe: Airframe) -> None:
        self.params = params  # by the parameter server
        self.airframe = airframe  # by autopilot.settings
        self.flight = Flight()  # by estimate.vario
        self.controls = Controls()  # by autopilot.helm
        self.battery = Battery()  # by estimate.battery
        self.ground = Ground()  # by autopilot.surveyor
        self.traffic = Traffic(self.flight)  # by autopilot.lookout
        self.goal = Goal()  # by route
        self.limits = Limits()  # by envelope

    def clearance_m(self) -> float:
        """The height above the ground, or above home where that is higher."""
        return self.flight.height_m - max(self.ground.below_m, 0)
