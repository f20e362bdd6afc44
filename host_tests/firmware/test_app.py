from microsoar import plan
from microsoar.app import App


class SilentUart:
    def any(self):
        return 0


def test_a_strategy_that_found_no_memory_is_tried_again(monkeypatch):
    def build(*_):
        raise MemoryError("no room")

    with monkeypatch.context() as patch:
        patch.setattr(plan, "build", build)
        app = App(SilentUart())
    assert app.status.own_fault == "no strategy: no room"
    for now_ms in range(0, 6000, 20):
        app.step(now_ms)
    assert app.supervisor.strategy is not None
    assert not app.status.own_fault
