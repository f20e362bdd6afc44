"""The saved parameters as a board keeps them: in its own flash, under its watchdog."""

from microsoar.hal import flash
from microsoar.hal.journal import JournalStore
from microsoar.hal.watchdog import Watchdog
from microsoar.params import Params


class BoardStore(JournalStore):
    def __init__(self, watchdog: Watchdog) -> None:
        super().__init__("microsoar.params", flash.page_writer)
        self._watchdog = watchdog

    def save(self, params: Params) -> None:
        """Without a journal it erases flash, which can stop the processor for seconds."""
        self._watchdog.be_patient()
        try:
            super().save(params)
        finally:
            self._watchdog.watch()
