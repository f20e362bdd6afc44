"""Plain records, for the parts of the firmware that need no simulated world."""

from microsoar.estimate.airframe import Airframe
from microsoar.params import Params
from microsoar.picture import Picture


def picture(**params):
    """Gliding north at 9 m/s and 100 m, over the origin, in still air."""
    made = Picture(Params(params), Airframe())
    put(made.flight, height_m=100.0, step_north_m=1.8)
    return made


def put(record, **values):
    """Set fields that the record has."""
    assert not values.keys() - vars(record).keys()
    vars(record).update(values)
