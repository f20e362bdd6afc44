"""What the board says at its own prompt while it flies."""

import io
import sys

from microsoar.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from collections.abc import Callable

# Said each second after a start, for an installer that has to find the port again.
GREETING = "microsoar is running"
_GREETING_MS = const(10_000)
_FAULT_MS = const(5000)
_PIECE_BYTES = const(8)  # a prompt on a UART waits for the wire: 0.7 ms at 115,200 baud


class Console:
    def __init__(self) -> None:
        self._greet_ms = self._fault_ms = 0
        self._reported: Exception | None = None
        self._unsaid = ""

    def poll(self, now_ms: int, error: "Exception | None", fault: "Callable[[], str]") -> None:
        """Say the next few characters. Each new `error` is told once, with its traceback.

        A `fault` that the autopilot will not pass on is repeated.
        """
        try:
            if self._unsaid:
                sys.stdout.write(self._unsaid[:_PIECE_BYTES])
                self._unsaid = self._unsaid[_PIECE_BYTES:]
            elif error is not self._reported:
                self._reported, text = error, io.StringIO()
                sys.print_exception(error, text)  # type: ignore[attr-defined]
                self._unsaid = text.getvalue()
            elif self._greet_ms <= now_ms < _GREETING_MS:
                self._greet_ms += 1000
                print(GREETING)
            elif now_ms >= self._fault_ms:
                self._fault_ms = now_ms + _FAULT_MS
                self._unsaid = fault() and fault() + "\n"
        except MemoryError:  # the flight matters more than the report
            self._unsaid = ""
