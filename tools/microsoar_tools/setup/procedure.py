"""The steps of `setup`. After any of them it can be begun again."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from microsoar_tools import script
from microsoar_tools.check import advice, dead_board
from microsoar_tools.check.findings import NOT_A_PLANE
from microsoar_tools.errors import UserError
from microsoar_tools.live.card import Card, CardError
from microsoar_tools.live.parameters import LiveParameters
from microsoar_tools.setup import scripts
from microsoar_tools.setup.autopilot import Autopilot
from microsoar_tools.setup.backup import Backup, identity
from microsoar_tools.setup.plan import Plan

_ROUNDS = 4  # a change can bring other parameters to light, and the script may not start


@dataclass(frozen=True)
class Choices:
    serial: int
    serial_named: bool  # otherwise it may be a radio's port, whose speed must stay
    board_baud: int | None
    out: Path | None
    force: bool
    agrees: Callable[[], bool]


class Procedure:
    def __init__(self, autopilot: Autopilot, choices: Choices, say: Callable[[str], None]) -> None:
        self._autopilot, self._choices, self._say = autopilot, choices, say
        autopilot.require_disarmed()
        self._backup = Backup(choices.out, identity(autopilot.station), choices.force)
        self._obstacle = ""  # to installing the script
        self._failure = ""  # of the script to start, at the last reboot
        self._short_of_heap = self._withdrawn = False
        self._at_start: dict[str, float] = {}

    def run(self) -> bool:
        """True if microsoar will engage, and a dead board would be survived."""
        parameters = self._read()
        self._at_start = dict(parameters.values)
        plan = self._plan(parameters)
        for _ in range(_ROUNDS):
            if not plan:
                break
            self._show(plan, parameters.values)
            if not self._choices.agrees():
                self._say("These changes were not made.")
                return False
            self._carry_out(plan, parameters)
            parameters = self._read()
            plan = self._plan(parameters)
        if plan:
            raise UserError(f"the autopilot does not keep {', '.join(plan.changes) or script.NAME}")
        return self._report(plan, parameters.values)

    def _read(self) -> LiveParameters:
        parameters = LiveParameters(self._autopilot.station)
        if not parameters.is_plane:
            raise UserError(NOT_A_PLANE)
        advice.read(parameters, self._choices.serial, scripts.NAMES)
        return parameters

    def _plan(self, parameters: LiveParameters) -> Plan:
        plan, values, choices = Plan(), parameters.values, self._choices
        keep_baud = not choices.serial_named or parameters.find_board()[0]
        board_baud = choices.board_baud or self._autopilot.station.board_baud
        plan.add_parameters(values, choices.serial, board_baud, keep_baud)
        if "SOAR_ENABLE" not in values:
            raise UserError(plan.errors[0].message)
        self._obstacle = dead_board.lack_of_lua(values)
        if not (self._obstacle or self._withdrawn):
            try:
                found = scripts.Scripts(Card(self._autopilot.station))
                self._obstacle = found.obstacle(values)
            except CardError as error:
                self._obstacle = str(error)
            if not self._obstacle:
                self._plan_script(plan, found, values)
        return plan

    def _plan_script(self, plan: Plan, found: scripts.Scripts, values: dict[str, float]) -> None:
        first = self._backup.values
        if not self._failure:
            plan.add_script(found, values, first)
        elif self._short_of_heap:
            if not plan.add_heap(found, values, first):
                plan.withdraw_script(found, values, self._at_start)
        elif script.VERSION_PARAMETER not in values:  # otherwise it runs, and does no harm
            plan.withdraw_script(found, values, self._at_start)

    def _show(self, plan: Plan, values: dict[str, float]) -> None:
        say = self._say
        say(
            f"The script did not start well: {self._failure}. It would now:"
            if self._failure
            else "It would:"
        )
        if plan.changes:
            say(f"  save the old values in {self._backup.path}")
        if found := plan.scripts:
            for path in [found.path] if plan.withdraws_script else found.superseded:
                say(f"  rename {path} to {found.name_aside(path)}, which ArduPlane does not run")
            if not found.installed:
                say(f"  install {found.path}")
        for name, value in plan.changes.items():
            say(f"  change {name} from {values[name]:g} to {value:g} ({plan.reasons[name]})")
        say("  reboot the autopilot")
        if self._obstacle:
            say(f"It would not install the resume script: {self._obstacle}.")

    def _carry_out(self, plan: Plan, parameters: LiveParameters) -> None:
        autopilot = self._autopilot
        autopilot.require_disarmed()
        self._backup.keep({name: parameters.values[name] for name in plan.changes})
        if plan.scripts and plan.withdraws_script:
            plan.scripts.set_aside(plan.scripts.path)
            self._withdrawn = True
        elif plan.scripts:
            plan.scripts.install()
            autopilot.require_disarmed()  # over a radio, that took a while
        for name, value in plan.changes.items():
            parameters.write(name, value)
        self._say("Rebooting the autopilot")
        autopilot.reboot()
        if not (self._obstacle or self._withdrawn):
            unheard, short_of_heap = autopilot.script_complaint(), autopilot.heap_complaint()
            self._failure, self._short_of_heap = short_of_heap or unheard, bool(short_of_heap)

    def _report(self, plan: Plan, values: dict[str, float]) -> bool:
        say = self._say
        obstacle = self._obstacle or self._failure or self._autopilot.script_complaint()
        if obstacle:
            say(f"No resume script: {obstacle}. {dead_board.instead(values)}.")
        else:
            say(f"The autopilot confirms it: {script.GREETING.removeprefix('MS: ')}.")
        if self._backup.values:
            say(f"To restore the old values, load {self._backup.path} in a ground station.")
        say("Left for you to correct:" if plan.errors else "microsoar accepts this set-up.")
        for finding in plan.errors:
            say(f"  {finding.message}")
        if plan.advice:
            say("Advice:")
        for finding in plan.advice:
            say(f"  {finding.message}")
        return not plan.errors and (not obstacle or dead_board.battery_lands(values))
