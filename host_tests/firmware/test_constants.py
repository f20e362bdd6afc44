"""On an STM32F4 whatever a module or a class holds lies in flash, where nothing can change it."""

import importlib
import inspect
import pkgutil

import pytest

import microsoar
from microsoar_tools.sim import FIELD, Convection, Weather
from support.rig import Rig


def held():
    """The data in every module that a host can import, and in its classes."""
    found = {}
    for info in pkgutil.walk_packages(microsoar.__path__, "microsoar."):
        try:
            module = importlib.import_module(info.name)
        except ImportError:
            continue
        own = [v for v in vars(module).values() if getattr(v, "__module__", "") == info.name]
        for owner in (module, *filter(inspect.isclass, own)):
            for name, value in vars(owner).items():
                if not (name.startswith("__") or callable(value) or inspect.ismodule(value)):
                    found[info.name, owner.__name__, name] = value
    return {key: value for key, value in found.items() if not key[0].endswith(".question")}


def test_no_module_holds_a_list_or_a_buffer():
    assert not [key for key, value in held().items() if isinstance(value, list | set | bytearray)]


@pytest.mark.parametrize("strategy", range(3))
def test_a_flight_changes_nothing_that_a_module_holds(strategy):
    def contents():
        return {key: repr(getattr(v, "__dict__", v)) for key, v in held().items()}

    before = contents()
    weather = Weather(2, convection=Convection())
    assert Rig({"MS_STRATEGY": strategy}, course=FIELD, weather=weather, seed=2).fly(90).control()
    assert contents() == before
