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
    """Keeps MS_VSPEED from each save. `fits` says whether there is memory for one."""

    def __init__(self, fragile=False, fits=lambda: True):
        self.saved, self._fragile, self._fits = [], fragile, fits

    def load(self, _):
        self.fragile = self._fragile

    def save(self, params):
        if not self._fits():
            no_room()
        self.saved.append(params["MS_VSPEED"])


def test_a_strategy_that_found_no_memory_is_tried_again(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(plan, "build", no_room)
        app = App(SilentUart())
    assert app.status.own_fault == "no strategy: no room"
    for now_ms in range(0, 6000, 20):
        app.step(now_ms)
    assert app.supervisor.strategy is not None
    assert not app.status.own_fault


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


def test_a_strategy_that_does_not_fit_leaves_the_old_one_even_after_an_error(monkeypatch):
    build, flown = plan.build, Flown()
    app, old = flown.app, flown.app.supervisor.strategy

    def only_the_first(params, airframe, flight, number):
        if number:
            raise MemoryError
        return build(params, airframe, flight, number)

    with monkeypatch.context() as patch:
        patch.setattr(plan, "build", only_the_first)
        app.params.set("MS_STRATEGY", 2)
        flown.run(3)
        assert app.supervisor.strategy is old
        assert flown.said("old strategy until a restart")
        app._recover(ValueError())
        flown.run(6)
        assert (type(app.supervisor.strategy), app.status.own_fault) == (type(old), "")
    app.params.set("MS_STRATEGY", 1)
    flown.run(1)
    assert type(app.supervisor.strategy).__name__ == "PomdSoar"


@pytest.mark.parametrize("fits_again", [False, True])
def test_a_save_takes_the_strategys_memory_and_a_restart_gives_it_back(monkeypatch, fits_again):
    flown = Flown(store := Store(fits=lambda: not flown.app.supervisor.strategy))
    flown.run(2)
    if not fits_again:
        monkeypatch.setattr(plan, "build", no_room)
    flown.app.params.set("MS_VSPEED", 1)
    for _ in range(150):
        if not flown.app.restart_due:
            flown.world.step()
            flown.app.step(20 * flown.world.ticks)
    assert (store.saved, flown.said("parameters saved")) == ([1], True)
    assert bool(flown.app.supervisor.strategy) == fits_again != flown.app.restart_due


def test_no_restart_is_asked_for_while_armed_nor_for_a_strategy_that_never_fitted(monkeypatch):
    flown = Flown()
    flown.world.autopilot.armed = True
    flown.run(2)
    monkeypatch.setattr(plan, "build", no_room)
    monkeypatch.setattr(flown.app.supervisor.strategy, "work", no_room)
    monkeypatch.setattr(flown.app.supervisor.strategy, "WORKS_IN_CRUISE", True)
    flown.run(12)
    assert (flown.app.supervisor.strategy, flown.app.restart_due) == (None, False)
    flown.world.autopilot.armed = False
    flown.run(7)
    assert flown.app.restart_due
    (never := Flown()).run(12)
    assert (never.app.supervisor.strategy, never.app.restart_due) == (None, False)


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
