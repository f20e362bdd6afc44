import pytest

from microsoar import plan
from microsoar.app import App
from support.installed import parked


class SilentUart:
    def any(self):
        return 0


def no_room(*_):
    raise MemoryError("no room")


class Store:
    """Keeps MS_VSPEED from each save."""

    def __init__(self, fragile=False):
        self.saved, self.fragile = [], fragile

    def load(self, _):
        pass

    def save(self, params):
        self.saved.append(params["MS_VSPEED"])


def test_a_strategy_that_found_no_memory_is_tried_again(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(plan, "build", no_room)
        app = App(SilentUart())
    assert app.fault() == "no strategy: too little memory"
    for now_ms in range(0, 6000, 20):
        app.step(now_ms)
    assert app.supervisor.strategy is not None
    assert not app.fault()


class Flown:
    def __init__(self, store=None):
        self.world = parked()
        self.app = App(self.world.uart, {"MS_STRATEGY": 0}, store)

    def run(self, seconds):
        for _ in range(50 * seconds):
            self.world.step()
            self.app.step(20 * self.world.ticks)

    def said(self, text):
        return any(getattr(sent, "text", "") == f"MS: {text}" for _, sent in self.world.sent)


def test_a_strategy_that_cannot_run_is_reported_until_another_is_chosen():
    flown = Flown()
    flown.app.params.set("MS_STRATEGY", 2)
    flown.app.params.set("MS_BACKEND", 2)
    flown.run(3)
    assert flown.app.supervisor.strategy is None
    assert flown.said("no strategy: MS_BACKEND 2 needs a Cortex-M4F")
    flown.app.params.set("MS_BACKEND", 0)
    flown.run(1)
    assert (type(flown.app.supervisor.strategy).__name__, flown.app.fault()) == ("Rollout", "")


def test_a_save_that_fails_is_reported():
    flown = Flown(store := Store())
    store.save = no_room
    flown.run(2)
    flown.app.params.set("MS_VSPEED", 1)
    flown.run(3)
    assert flown.said("parameters not saved: no room")
    assert not flown.app.errors


@pytest.mark.parametrize("fragile", [False, True])
def test_where_a_save_is_a_risk_disarming_does_not_start_one(fragile):
    flown = Flown(store := Store(fragile))
    flown.world.autopilot.armed = True
    flown.run(2)
    flown.app.params.set("MS_VSPEED", 1)
    flown.run(2)
    flown.world.autopilot.armed = False
    flown.run(3)
    assert (len(store.saved), flown.said("not saved: armed")) == (not fragile, fragile)
    flown.app.params.set("MS_VSPEED", 2)
    flown.run(3)
    assert (len(store.saved), flown.said("saving: keep the power on")) == (2 - fragile, fragile)
