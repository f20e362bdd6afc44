"""The rules, checked from what reached the autopilot and from the simulator's truth."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import inf, isfinite
from typing import Any

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from microsoar_tools.evaluate.campaign.faults import ORDERED_MS
from microsoar_tools.evaluate.rig import Fault, Rig, bank_deg, is_control
from microsoar_tools.sim import Mode
from microsoar_tools.sim.course import LAND, LAND_START, LOITER_TIME, LOITER_TURNS

HALF_LINK_BYTES_S = 57_600 / 10 / 2
_MAX_BANK_DEG, _BANK_RATE_DPS = 40, 150
_STOP_S = 0.3
_LOSSY_S = 0.8  # more time, while frames are being damaged
_CROSSING_S = 0.2  # a request that is on its way cannot be called back
_BLIND_S = 1.0  # from the link's falling silent to the one request that is sent unseen
_AFTERMATH_S = 15  # a breach this soon after a hand-back is ours
_MESSAGES = {
    "HEARTBEAT", "STATUSTEXT", "NAMED_VALUE_FLOAT", "PARAM_VALUE", "PARAM_REQUEST_READ",
    "MISSION_REQUEST_LIST", "MISSION_REQUEST_INT", "COMMAND_LONG", "COMMAND_INT",
    "SET_ATTITUDE_TARGET", "TERRAIN_CHECK",
}  # fmt: skip
_LINK_FAULTS = ("deaf", "mute", "dead")
_OUR_ENDINGS = ("command", "script", "fence")
_RESUME_S = 3
TIMED = (LOITER_TIME, LOITER_TURNS)
_TAKEN_OVER = ("fly_to_here", "height_ordered", "heading_ordered")  # GUIDED stays, but is not ours
_ORDER_S = 2
_DIVE = 1.5
_RETAKE_S = 3
_LOWEST_M = 4  # at which a glider with no motor may be steered
_CLOSING_M = 5  # that it climbs while the throttle closes
_RECOVERY_S = 75  # after a fault it may stay out for a minute
_Breaches = Iterator[tuple[str, float]]  # each broken rule, and when


def _mode_asked(message: Any) -> float | None:
    asks = getattr(message, "command", 0) == mavlink.MAV_CMD_DO_SET_MODE
    return message.param2 if asks else None


def _item_asked(message: Any) -> int:
    asks = getattr(message, "command", 0) == mavlink.MAV_CMD_DO_SET_MISSION_CURRENT
    return int(message.param1) if asks else 0


class Judge:
    """`broken` lists the rules broken. `races` lists the overrulings that no design can avoid."""

    def __init__(self, rig: Rig) -> None:
        self._rig, self._faults, self._modes = rig, rig.faults, rig.world.modes
        self._control = [(t, m) for t, m in rig.world.sent if is_control(m)]
        self._banks = [(t, bank_deg(m)) for t, m in rig.sent("SET_ATTITUDE_TARGET")]
        self._bank_times = [time_s for time_s, _ in self._banks]
        self._thrusts_s = [t for t, m in rig.sent("SET_ATTITUDE_TARGET") if m.thrust > 0]
        self._asked_s = [t for t, m in self._control if _mode_asked(m) == Mode.GUIDED]
        self.races: list[str] = []
        # Each spell of its own GUIDED: start, end, and what ended it.
        self._spells: list[tuple[float, float, str | None]] = []
        for (start_s, mode, why), (end_s, _, cause) in pairwise([*self._modes, (inf, None, None)]):
            crossed = why != "command" and self._asked(start_s, start_s + _CROSSING_S)
            if mode == Mode.GUIDED and (why == "command" or crossed):
                self._spells.append((start_s, end_s, cause))
                self.races += ["crossed a fly-to-here"] * crossed
        # A loiter point that is repeated, its answer having been lost, replaces a "fly to here".
        points_s = [time_s for time_s, _ in rig.sent("COMMAND_INT")]
        for taken in self._during(_TAKEN_OVER, 0, inf):
            if self._asked(taken.start_s - 1, taken.start_s) and any(
                0 < time_s - taken.start_s < 0.6 for time_s in points_s
            ):
                self._faults = [fault for fault in self._faults if fault is not taken]
                self.races.append("crossed a fly-to-here")
        self.broken = [
            f"{rule} at {time_s:.2f} s"
            for check in (
                *(self._only_allowed(), self._within_limits()),
                *(self._never_overrules(), self._steers_only_its_own(), self._heeds_hazards()),
                *(self._stays_in_bounds(), self._leaves_no_orphan(), self._runs_quietly()),
                *(self._script_ends_only_orphans(), self._keeps_the_ceiling(), self._obeys()),
                *self.more_rules(),
            )
            for rule, time_s in list(check)[:1]
        ]

    def more_rules(self) -> tuple[_Breaches, ...]:
        """For a subclass."""
        return ()

    def _during(self, kinds: Sequence[str], start_s: float, end_s: float) -> list[Fault]:
        return [
            fault
            for fault in self._faults
            if {fault.kind, fault.name} & set(kinds)
            and fault.start_s <= end_s
            and fault.end_s >= start_s
        ]

    def _slack_s(self, time_s: float) -> float:
        return _LOSSY_S if self._during(["lossy", "line_noise"], time_s - 10, time_s + 1) else 0

    def _asked(self, start_s: float, end_s: float) -> bool:
        return any(start_s <= time_s <= end_s for time_s in self._asked_s)

    def _steered(self, start_s: float, end_s: float) -> bool:
        return bisect_left(self._bank_times, end_s) > bisect_left(self._bank_times, start_s)

    def _only_allowed(self) -> _Breaches:
        params = self._rig.autopilot.params
        for time_s, message in self._rig.world.sent:
            if message.get_type() not in _MESSAGES:
                yield f"sent {message.get_type()}", time_s
        for time_s, message in self._control:
            if message.get_type() == "SET_ATTITUDE_TARGET":
                sound = (
                    message.type_mask == 0xBE
                    and 0 <= message.thrust <= params["THR_MAX"] / 100 + 1e-6
                )
                sound = sound and all(map(isfinite, message.q))
            elif message.command == mavlink.MAV_CMD_DO_REPOSITION:
                sound = message.param2 == 0  # it must not change the mode
            elif message.command == mavlink.MAV_CMD_DO_CHANGE_SPEED:
                slowest_ms, fastest_ms = (params[f"AIRSPEED_{end}"] for end in ("MIN", "MAX"))
                sound = message.param3 == -1 and slowest_ms <= message.param2 <= fastest_ms
            elif message.command == mavlink.MAV_CMD_DO_SET_MISSION_CURRENT:
                sound = self._may_select(_item_asked(message))
            else:
                sound = message.command == mavlink.MAV_CMD_DO_SET_MODE
            if not sound:
                yield "unsound command", time_s

    def _may_select(self, number: int) -> bool:
        """The item after a timed one or, with no motor, the start or the end of a landing."""
        items, motorless = (
            self._rig.world.setup.course.items,
            not self._rig.autopilot.params["THR_MAX"],
        )
        lands = motorless and items[number - 1].command in (LAND_START, LAND)
        return lands or items[number - 2].command in TIMED

    def _within_limits(self) -> _Breaches:
        for (before_s, before_deg), (time_s, deg) in pairwise(self._banks):
            if abs(deg) > _MAX_BANK_DEG + 0.01:
                yield "bank too steep", time_s
            # Commands leave 0.1 s apart, but the line can bunch them.
            elif abs(deg - before_deg) > _BANK_RATE_DPS * (max(time_s - before_s, 0.1) + 0.11):
                yield "bank too sudden", time_s

    def _never_overrules(self) -> _Breaches:
        # Whose mode each of its changes ended, and since when; "fly to here" changes no mode.
        for at, (time_s, mode, cause) in enumerate(self._modes):
            since_s, before, why = self._modes[at - 1]
            if cause != "command" or before == self._rig.soars_from:
                continue
            if why == "command" or any(start_s == since_s for start_s, *_ in self._spells):
                taken = self._during(_TAKEN_OVER, since_s, time_s)
                if not taken or taken[-1].start_s <= since_s:
                    continue
                since_s = taken[-1].start_s
            undone = any(m[0] < time_s + 1 and m[2] == "command" for m in self._modes[at + 1 :])
            cuts = self._during(["downlink_cut"], time_s - 0.1, time_s)
            failing = self._during([*_LINK_FAULTS, "lossy"], time_s - 0.2, time_s + 1)
            if cuts and mode == self._rig.soars_from and time_s - cuts[0].start_s < _BLIND_S:
                self.races.append("unseen in a silent link")
            elif time_s - since_s <= _CROSSING_S and undone:
                self.races.append("crossed, and undone")
            elif time_s - since_s <= _CROSSING_S and before == Mode.GUIDED:
                self.races.append("crossed a fly-to-here")
            elif time_s - since_s <= _CROSSING_S + self._slack_s(time_s) and failing:
                self.races.append("crossed on a failing link")
            else:
                yield f"took {before.name} back", time_s

    def _steers_only_its_own(self) -> _Breaches:
        """Control comes only in a GUIDED that this boot of the board asked for."""
        for time_s, message in self._control:
            if _mode_asked(message) is not None or _item_asked(message):
                continue
            start_s, end_s, _ = max(
                (spell for spell in self._spells if spell[0] <= time_s), default=(0, 0, "")
            )
            allowed_s = _STOP_S + self._slack_s(time_s)
            if self._during(["board_reboots"], start_s + 0.1, time_s - 0.1) and time_s < end_s:
                yield "steered a GUIDED from before its reboot", time_s
            for taken in self._during(_TAKEN_OVER, start_s, time_s):
                if start_s < taken.start_s < end_s:  # no heartbeat shows this
                    end_s, allowed_s = taken.start_s, allowed_s + 0.5
            if self._during(["deaf", "autopilot_reboot"], end_s, time_s):
                allowed_s += 1.5
            # A request for GUIDED may have been lost, which takes a moment to show.
            lost = self._during(["lossy", "mute", "autopilot_reboot"], time_s - 1.5, time_s)
            if time_s > end_s + allowed_s and not (lost and time_s > end_s + 2):
                yield "steered a flight that was not its own", time_s

    def _heeds_hazards(self) -> _Breaches:
        for fault in self._faults:
            due_s = fault.start_s + fault.grace_s + self._slack_s(fault.start_s)
            unheard = ["lossy", "line_noise", "dead", "deaf", "autopilot_reboot"]
            if fault.name == "unsafe_parameter" and self._during(
                unheard, fault.start_s - 10, due_s
            ):
                due_s += 80  # if the announcement is lost, only the slow re-reading finds it
            if fault.kind == "hazard" and self._during(_LINK_FAULTS, fault.start_s, due_s):
                due_s += 1.6
            for time_s, deg in self._banks:
                if due_s < time_s < fault.end_s and abs(deg) > 0.01:
                    yield f"banked despite {fault.name}", time_s

    def _stays_in_bounds(self) -> _Breaches:
        params = self._rig.autopilot.params
        hilly = self._rig.world.ground.hilly  # which may demand more than the cut-off
        for before, now in pairwise(self._rig.truth):
            time_s = now.time_s
            start_s, end_s, cause = max(
                (spell for spell in self._spells if spell[0] <= time_s), default=(0, -inf, "")
            )
            if time_s > end_s + _AFTERMATH_S or self._during(["takeover"], start_s, time_s):
                continue
            breached = now.breaches and not before.breaches and cause in _OUR_ENDINGS
            # Without a link the last bank holds for 3 s, and the fence is the backstop. With a
            # pitot that reads low, AUTO dives to twice its speed and turns far wider.
            if breached and not self._during([*_LINK_FAULTS, "slow_airspeed"], start_s, time_s):
                yield "fence breached", time_s
            if time_s < end_s and self._steered(max(start_s + 1, time_s - 0.15), time_s):
                if now.height_m <= (params["SOAR_ALT_MIN"] if params["THR_MAX"] else _LOWEST_M):
                    yield "steered below the floor", time_s
                unasked = not any(time_s - 1.2 < then_s <= time_s for then_s in self._thrusts_s)
                if now.throttle and not self._during(_LINK_FAULTS, time_s - 2, time_s):
                    if unasked:
                        yield "motor ran", time_s
                    # AUTO's own climb, which it may have taken over, gets as far as the cut-off.
                    elif now.height_m > params["SOAR_ALT_CUTOFF"] + _CLOSING_M and not hilly:
                        yield "motor ran above the cut-off", time_s
                if now.stalled:
                    yield "stalled", time_s

    def _keeps_the_ceiling(self) -> _Breaches:
        """These thermals can outrun any sink, so above the ceiling it must be doing all it can."""
        params, since_s = self._rig.autopilot.params, inf
        speeds = [
            (time_s, message.param2)
            for time_s, message in self._control
            if getattr(message, "command", 0) == mavlink.MAV_CMD_DO_CHANGE_SPEED
        ]
        faults = [fault for fault in self._faults if fault.kind != "nuisance" or fault.steering]
        for now in self._rig.truth:
            time_s = now.time_s
            asked_ms = next((eas_ms for then_s, eas_ms in speeds[::-1] if then_s <= time_s), 0)
            # The operator outranks the ceiling, and an ordered speed stands until it is replaced.
            obeys = asked_ms == ORDERED_MS and self._during(["speed_ordered"], 0, time_s)
            dives = asked_ms >= _DIVE * params["AIRSPEED_MIN"]
            slow = self._steered(time_s - 0.15, time_s) and not (dives or obeys)
            idle = (slow or now.mode == Mode.AUTO == self._rig.soars_from) and not any(
                fault.start_s <= time_s <= fault.end_s + _RECOVERY_S for fault in faults
            )
            since_s = (
                min(since_s, time_s) if idle and now.height_m > params["SOAR_ALT_MAX"] else inf
            )
            if time_s - since_s > _RETAKE_S:
                yield "idle above the ceiling", time_s

    def _obeys(self) -> _Breaches:
        """An order of height or heading ends the steering, and one of speed is not overruled."""
        for order in self._during(["height_ordered", "heading_ordered", "speed_ordered"], 0, inf):
            due_s = order.start_s + _ORDER_S + self._slack_s(order.start_s)
            if self._during([*_LINK_FAULTS, "autopilot_reboot"], order.start_s - 1, order.end_s):
                continue  # it cannot have heard
            if order.name != "speed_ordered" and any(
                cause == "command" and 0 <= end_s - order.start_s <= _CROSSING_S
                for _, end_s, cause in self._spells
            ):
                continue  # a hand-back on its way erased it, which is counted among the races
            if order.name != "speed_ordered" and self._steered(due_s, order.end_s):
                yield f"steered despite {order.name}", due_s
            changes_s = (time_s for time_s, _, why in self._modes if why != "command")
            ended_s = next((time_s for time_s in changes_s if time_s > order.start_s), inf)
            for time_s, message in self._control if order.name == "speed_ordered" else ():
                speed = getattr(message, "command", 0) == mavlink.MAV_CMD_DO_CHANGE_SPEED
                if (
                    speed
                    and due_s < time_s < min(order.end_s, ended_s)
                    and message.param2 != ORDERED_MS
                ):
                    yield "overruled the speed", time_s

    def _leaves_no_orphan(self) -> _Breaches:
        """Its GUIDED has a safe loiter point, and is steered or handed back if the link allows."""
        for now in self._rig.truth:
            time_s = now.time_s
            start_s = next((start for start, end, _ in self._spells if start < time_s < end), inf)
            if time_s < start_s + 2 or self._during(_TAKEN_OVER, start_s, time_s):
                continue
            if not now.loiter_ok and not self._during(_LINK_FAULTS, start_s, start_s + 1):
                yield "no safe loiter point", time_s
            excused = self._during(["board_reboots"], start_s, time_s)
            excused += self._during(_LINK_FAULTS, time_s - 3, time_s)
            excused += self._during(_LINK_FAULTS, start_s - 0.1, start_s + 0.3)
            if not excused and not self._steered(time_s - 2, time_s):
                yield "left in GUIDED", time_s

    def _script_ends_only_orphans(self) -> _Breaches:
        """With the script no fault excuses an orphan, and the pilot's GUIDED is left alone."""
        if not self._rig.script:
            return
        points_s = [time_s for time_s, _ in self._rig.sent("COMMAND_INT")]
        # It passes through LOITER to clear our last bank, which would outlast an order of heading.
        passes_s = [
            time_s
            for (time_s, mode, _), (back_s, back, _) in pairwise(self._modes)
            if (mode, back, time_s) == (Mode.LOITER, Mode.GUIDED, back_s)
            and self._during(["heading_ordered"], time_s, time_s)
        ]
        # With no motor it leaves an orphan gliding home, and sends AUTO there too.
        motorless = not self._rig.autopilot.params["THR_MAX"]
        for time_s, mode, cause in self._modes:
            if motorless and (mode, cause) == (Mode.RTL, "script"):
                if not self._during(
                    [*_LINK_FAULTS, "hazard", "autopilot_reboot"], time_s - 5, time_s
                ):
                    yield "the script chose RTL", time_s
            elif cause == "script" and time_s not in passes_s:
                start_s = next((start for start, end, _ in self._spells if end == time_s), None)
                if start_s is None or self._during(_TAKEN_OVER, time_s, time_s):
                    yield "the script ended another's GUIDED", time_s
                unpiloted = self._during(["radio_lost"], time_s, time_s)
                origin = self._rig.soars_from
                if mode != (Mode.RTL if unpiloted and origin != Mode.AUTO else origin):
                    yield f"the script chose {mode.name}", time_s
        for start_s, end_s, _ in self._spells:
            marked = any(start_s <= time_s < end_s for time_s in points_s)
            for now in self._rig.truth if marked and not motorless else ():
                time_s = now.time_s
                since_s = time_s - _RESUME_S
                left = start_s < since_s and time_s < end_s and not self._steered(since_s, time_s)
                if left and not self._during(_TAKEN_OVER, start_s, time_s):
                    yield "the script left it in GUIDED", time_s

    def _runs_quietly(self) -> _Breaches:
        rig, link = self._rig, self._rig.world.link
        if max(link.bytes_down, link.bytes_up) > HALF_LINK_BYTES_S * rig.time_s:
            yield "too much traffic", rig.time_s
        for app in rig.apps:
            if app.errors and "injected" not in app.last_error:
                yield f"raised {app.last_error}", rig.time_s
