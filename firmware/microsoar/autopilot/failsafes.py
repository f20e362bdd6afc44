"""ArduPlane's failsafes, none of which may be lost or put off because we held GUIDED."""

from microsoar.autopilot import setup
from microsoar.autopilot.claim import NO_MODE
from microsoar.autopilot.telemetry import AUTO, AVOIDING, GUIDED
from microsoar.autopilot.vehicle import Vehicle
from microsoar.compat import const
from microsoar.link import messages

_ACTIVE = const(4)  # of system_status
_IN_AUTO_ONLY = const(3)  # of FS_GCS_ENABL
_EARLY_S = const(1.5)  # the mode must be back by the time that the failsafe acts
_LEAST_S = const(2.2)  # so that one lost heartbeat is not enough
_LOW = const(2)  # of charge_state
_CRITICAL = const(3)
_BATTERY_MS = const(5000)
_RESUME_IF_AUTO = const(3)  # of AVD_F_RCVRY


def failsafe(vehicle: Vehicle, now_ms: int) -> str:
    """Why a failsafe needs the mode that we came from; empty if none does."""
    telemetry, settings = vehicle.telemetry, vehicle.settings
    if telemetry.system_status != _ACTIVE and not _only_a_warning(vehicle):
        return "failsafe"
    kind = settings["FS_GCS_ENABL"]
    if not kind:
        return ""
    heard_ms = vehicle.orders.ground_station_ms
    if not heard_ms:  # the port may not forward it, and in GUIDED this kind is never tested
        return "ground station not heard" if kind == _IN_AUTO_ONLY else ""
    patience_s = max(settings["FS_LONG_TIMEOUT"] - _EARLY_S, _LEAST_S)
    return "ground station lost" if now_ms - heard_ms > 1000 * patience_s else ""


def lost_its_rtl(vehicle: Vehicle) -> bool:
    """Whether the ground station's failsafe found GUIDED, and so did not select RTL."""
    fired = vehicle.orders.ground_station_lost and vehicle.telemetry.system_status != _ACTIVE
    return fired and vehicle.gate.claim.piloted and not vehicle.settings["FS_LONG_ACTN"]


def resume_after_traffic(vehicle: Vehicle, now_ms: int) -> None:
    """Call while `claim.avoided` holds the mode that ArduPlane would have come back to."""
    telemetry, claim = vehicle.telemetry, vehicle.gate.claim
    if telemetry.system_status != _ACTIVE:
        if telemetry.mode == GUIDED:  # before the danger has passed, so it is the pilot's
            claim.avoided = NO_MODE
    elif telemetry.mode == GUIDED:
        vehicle.gate.resume(now_ms, GUIDED)
    elif claim.avoided == AUTO and vehicle.settings["AVD_F_RCVRY"] == _RESUME_IF_AUTO:
        vehicle.gate.resume(now_ms, AVOIDING)
    else:
        claim.avoided = NO_MODE


def rtl_lands(vehicle: Vehicle) -> bool:
    return vehicle.mission.has_land_start and setup.rtl_lands(vehicle.settings.found)


def dead_board_lands(vehicle: Vehicle, now_ms: int) -> bool:
    """Whether something would bring an aircraft left in GUIDED to the mission's landing."""
    if vehicle.orders.script_runs(now_ms):
        return True
    settings, telemetry = vehicle.settings, vehicle.telemetry
    if telemetry.age_ms(messages.BATTERY_STATUS, now_ms) > _BATTERY_MS:
        return False
    lands = setup.battery_lands(settings.found, telemetry.used_mah >= 0)
    return lands and vehicle.mission.has_land_start


def _only_a_warning(vehicle: Vehicle) -> bool:
    """A battery failsafe holds the status at critical, even with no action."""
    telemetry, settings = vehicle.telemetry, vehicle.settings
    if vehicle.orders.ground_station_lost or not telemetry.radio_healthy:
        return False
    if telemetry.charge_state == _CRITICAL:
        return not (settings["BATT_FS_LOW_ACT"] or settings["BATT_FS_CRT_ACT"])
    return telemetry.charge_state == _LOW and not settings["BATT_FS_LOW_ACT"]
