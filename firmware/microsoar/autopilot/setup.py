"""The autopilot's parameters that microsoar reads, and the rules that they must meet."""

from math import pi, radians

from microsoar.compat import const
from microsoar.envelope.bounds import Bounds
from microsoar.estimate.airframe import Airframe

NO_SOARING = "autopilot has no soaring support (1 MB board?)"

CEILING = const(1)  # bits of FENCE_TYPE
HOME_CIRCLE = const(2)
SHAPES = const(4)
FLOOR = const(8)
_UNION = const(2)  # of FENCE_OPTIONS
PITOT_TYPE = ("ARSPD_TYPE", "ARSPD2_TYPE")
PITOT_USE = ("ARSPD_USE", "ARSPD2_USE")
MOST_THERMAL_FLAP_PCT = const(30)  # more is a flap for landing
_BATTERY_RTL = const(1)  # of BATT_FS_LOW_ACT and BATT_FS_CRT_ACT
_BATTERY_LAND = const(2)
_LOW_VOLTS_SHARE = const(0.2)  # of the battery that is taken to be left at a threshold in volts

# An earlier release's name: today's name, and the factor to today's unit.
RENAMED = {
    "LIM_ROLL_CD": ("ROLL_LIMIT_DEG", 0.01),
    "TRIM_ARSPD_CM": ("AIRSPEED_CRUISE", 0.01),
    "ARSPD_FBW_MIN": ("AIRSPEED_MIN", 1),
    "ARSPD_FBW_MAX": ("AIRSPEED_MAX", 1),
    "MIN_GNDSPD_CM": ("MIN_GROUNDSPEED", 0.01),
    "SYSID_MYGCS": ("MAV_GCS_SYSID", 1),  # these two up to 4.6
    "GLIDE_SLOPE_MIN": ("ALT_SLOPE_MIN", 1),
}

# Name, lowest and highest safe value, and the value to suggest; None if only the pilot can say.
# fmt: off
REQUIRED = (
    ("SOAR_ENABLE", 1, 1, 1),
    ("TECS_SPDWEIGHT", 2, 2, 2),
    ("ARSPD_USE", 1, 2, 1),
    ("THR_MIN", -100, 0, 0),
    ("THR_MAX", 0, 100, 100),
    ("TRIM_THROTTLE", 2, 100, 45),
    ("MIS_RESTART", 0, 0, 0),
    ("ROLL_LIMIT_DEG", 20, 90, 45),
    ("AIRSPEED_MIN", 3, 50, None),
    ("AIRSPEED_CRUISE", 3, 50, None),
    ("SOAR_VSPEED", 10, 1000, 10),
    ("SOAR_ALT_MIN", 5, 5000, 50),
    ("SOAR_ALT_MAX", 10, 9000, None),
    ("SOAR_POLAR_CD0", 0.001, 1, None),
    ("SOAR_POLAR_B", 0.001, 1, None),
    ("SOAR_POLAR_K", 5, 2000, None),
)
# Name, and the value that stands in where a build or a version lacks it.
OPTIONAL = {
    "ARSPD_TYPE": 1, "TECS_OPTIONS": 0, "GUIDED_TIMEOUT": 3, "FLTMODE_GCSBLOCK": 0,
    "ARSPD2_TYPE": 0, "ARSPD2_USE": 0, "ARSPD_PRIMARY": 0,
    "AIRSPEED_MAX": 50, "AIRSPEED_STALL": 0, "STALL_PREVENTION": 1,
    "SOAR_THML_ARSPD": 0, "SOAR_CRSE_ARSPD": 0, "SOAR_MAX_DRIFT": -1, "SOAR_MAX_RADIUS": -1,
    "FENCE_ENABLE": 0, "FENCE_AUTOENABLE": 0, "FENCE_ACTION": 1, "FENCE_TYPE": 4,
    "FENCE_OPTIONS": 0, "FENCE_RADIUS": 300, "FENCE_ALT_MIN": -10, "FENCE_ALT_MAX": 100,
    "RLL2SRV_TCONST": 0.5, "RLL2SRV_RMAX": 0, "SCALING_SPEED": 15,
    "RLL_RATE_FF": 0.345, "RLL_RATE_P": 0.08, "RLL_RATE_I": 0.15,
    "FENCE_ALT_MAX_TP": 1, "FENCE_ALT_MIN_TP": 1, "Q_ENABLE": 0, "Q_GUIDED_MODE": 0,
    "RC_OPTIONS": 0, "RCMAP_ROLL": 1, "RCMAP_PITCH": 2, "RCMAP_THROTTLE": 3, "RCMAP_YAW": 4,
    "SOAR_ALT_CUTOFF": 250, "NAVL1_PERIOD": 17, "NAVL1_DAMPING": 0.75, "MIN_GROUNDSPEED": 0,
    "FS_GCS_ENABL": 0, "FS_LONG_TIMEOUT": 5, "FS_LONG_ACTN": 0, "MAV_GCS_SYSID": 255,
    "BATT_CAPACITY": 0, "BATT_LOW_VOLT": 0, "BATT_LOW_MAH": 0, "BATT_FS_LOW_ACT": 0,
    "BATT_CRT_VOLT": 0, "BATT_CRT_MAH": 0, "BATT_FS_CRT_ACT": 0, "RTL_AUTOLAND": 0,
    "AVD_F_RCVRY": 3, "CAM1_TRIGG_DIST": 0, "ALT_SLOPE_MIN": 15, "USE_REV_THRUST": 0,
    "WP_LOITER_RAD": 60, "TERRAIN_ENABLE": 0, "ADSB_TYPE": 0,
    "FLAP_1_SPEED": 0, "FLAP_1_PERCNT": 0, "FLAP_2_SPEED": 0, "FLAP_2_PERCNT": 0,
    "TECS_LAND_ARSPD": -1,
}
# fmt: on
# Speeding up in descents; refusing AUTO or GUIDED over MAVLink.
_FORBIDDEN_BITS = (("TECS_OPTIONS", 2), ("FLTMODE_GCSBLOCK", 1 << 9 | 1 << 13))


def current_name(name: str, value: float) -> "tuple[str, float]":
    name, factor = RENAMED.get(name, (name, 1))
    return name, value * factor


def pitot_fitted(found: "dict[str, float]", number: int) -> bool:
    """ArduPlane starts neither sensor unless the first has a type."""
    return all(found.get(name, OPTIONAL[name]) for name in PITOT_TYPE[: number + 1])


def primary_pitot(found: "dict[str, float]") -> int:
    """The pitot that ArduPlane reads while all are healthy, used or not: 0 or 1."""
    return int(pitot_fitted(found, 1) and found.get("ARSPD_PRIMARY") == 1)


def rtl_lands(found: "dict[str, float]") -> bool:
    """Provided that the mission has a DO_LAND_START."""
    return found.get("RTL_AUTOLAND") in (1, 2)


def battery_lands(found: "dict[str, float]", counts_charge: bool = True) -> bool:
    """Whether a battery failsafe would end in a landing, on the same condition."""
    for action, volts, charge in (
        ("BATT_FS_LOW_ACT", "BATT_LOW_VOLT", "BATT_LOW_MAH"),
        ("BATT_FS_CRT_ACT", "BATT_CRT_VOLT", "BATT_CRT_MAH"),
    ):
        acts = found.get(volts, 0) > 0 or (counts_charge and found.get(charge, 0) > 0)
        chosen = found.get(action)
        if acts and (chosen == _BATTERY_LAND or (chosen == _BATTERY_RTL and rtl_lands(found))):
            return True
    return False


def problems(
    found: "dict[str, float]", old_names: bool, fenced: bool = False
) -> "list[tuple[str, str, float | None]]":
    """Each parameter that makes thermalling unsafe, what it needs, and a value that would do.

    `fenced` says that the fence is on, whatever the parameters show.
    """
    if "SOAR_ENABLE" not in found:
        return [("SOAR_ENABLE", "", None)]
    wrong: list[tuple[str, str, float | None]] = []
    pitot = primary_pitot(found)
    for name, low, high, fix in REQUIRED:
        if name == "ARSPD_USE":
            name = PITOT_USE[pitot]
        elif name == "TRIM_THROTTLE" and found.get("THR_MAX") == 0:
            continue
        shown, unit = name, 1.0
        for old, (new, factor) in RENAMED.items():
            if old_names and new == name:
                shown, unit = old, 1 / factor
        if name not in found:
            # The other SOAR_ parameters are hidden until soaring is enabled.
            if found["SOAR_ENABLE"] or not name.startswith("SOAR_"):
                wrong.append((shown, "readable", None))
        elif not low <= found[name] <= high:
            needed = "%g" % low if low == high else "%g to %g" % (low * unit, high * unit)
            wrong.append((shown, needed, fix and fix * unit))

    def value(name: str) -> float:
        return found.get(name, OPTIONAL[name])

    def need(name: str, needed: str, fix: "float | None" = None) -> None:
        wrong.append((name, needed, fix))

    if found.get("SOAR_ALT_MAX", 1e9) <= found.get("SOAR_ALT_MIN", 0):
        need("SOAR_ALT_MAX", "above SOAR_ALT_MIN")
    if not pitot_fitted(found, pitot):
        need("ARSPD_TYPE", "a fitted sensor")
    for name, bits in _FORBIDDEN_BITS:
        without = int(value(name)) & ~bits
        if without != int(value(name)):
            need(name, "%d" % without, without)
    if value("FENCE_ACTION") not in (1, 8):  # RTL, or AUTOLAND and failing that RTL
        need("FENCE_ACTION", "1", 1)
    if value("SOAR_CRSE_ARSPD") < 0:  # speed to fly would take SOAR_VSPEED for the day's climb
        need("SOAR_CRSE_ARSPD", "0 or an airspeed", 0)
    if not 1 <= value("GUIDED_TIMEOUT") <= 3:
        need("GUIDED_TIMEOUT", "1 to 3", 3)
    if value("Q_ENABLE") and value("Q_GUIDED_MODE"):
        need("Q_GUIDED_MODE", "0, or GUIDED hovers")
    for name, bit in (("FENCE_ALT_MAX_TP", CEILING), ("FENCE_ALT_MIN_TP", FLOOR)):
        if _fence_types(found, fenced) & bit and value(name) != 1:
            need(name, "1, above home")
    return wrong


def _fence_types(found: "dict[str, float]", fenced: bool) -> int:
    """The bits of FENCE_TYPE that are, or may at any time be, in force."""
    enabled = fenced or found.get("FENCE_ENABLE") or found.get("FENCE_AUTOENABLE")
    return int(found.get("FENCE_TYPE", OPTIONAL["FENCE_TYPE"])) if enabled else 0


def describe(problem: "tuple[str, str, float | None]") -> str:
    name, needed, _ = problem
    return "%s must be %s" % (name, needed) if needed else NO_SOARING


def fit_airframe(airframe: Airframe, found: "dict[str, float]") -> None:
    """Copy in whatever the autopilot knows that is in a sane range."""

    def value(name: str, low: float, high: float, otherwise: float) -> float:
        return found[name] if name in found and low <= found[name] <= high else otherwise

    a = airframe
    a.polar_cd0 = value("SOAR_POLAR_CD0", 0.001, 1, a.polar_cd0)
    a.polar_b = value("SOAR_POLAR_B", 0.001, 1, a.polar_b)
    a.polar_k = value("SOAR_POLAR_K", 5, 2000, a.polar_k)
    # Stall prevention works from AIRSPEED_MIN up to 4.6; for later versions that is cautious.
    a.min_eas_ms = a.stall_eas_ms = value("AIRSPEED_MIN", 3, 50, a.min_eas_ms)
    a.max_eas_ms = value("AIRSPEED_MAX", a.min_eas_ms, 100, 50)
    a.cruise_eas_ms = cruise_ms = value("AIRSPEED_CRUISE", 3, 50, a.thermal_eas_ms)
    a.thermal_eas_ms = max(value("SOAR_THML_ARSPD", 3, 50, cruise_ms), a.min_eas_ms)
    a.has_motor = found.get("THR_MAX") != 0
    a.stall_prevention = found.get("STALL_PREVENTION") != 0
    a.roll_limit_rad = radians(value("ROLL_LIMIT_DEG", 20, 90, 45))
    a.roll_tau_s = value("RLL2SRV_TCONST", 0.1, 5, a.roll_tau_s)
    a.roll_rate_limit_dps = value("RLL2SRV_RMAX", 0, 1000, a.roll_rate_limit_dps)
    a.roll_ff = value("RLL_RATE_FF", 0, 5, a.roll_ff)
    a.roll_p = value("RLL_RATE_P", 0, 5, a.roll_p)
    a.roll_i = value("RLL_RATE_I", 0, 5, a.roll_i)
    a.scaling_speed_ms = value("SCALING_SPEED", 3, 100, a.scaling_speed_ms)
    a.auto_turn_rads = (
        4 * pi * value("NAVL1_DAMPING", 0.3, 2, 0.75) / value("NAVL1_PERIOD", 5, 99, 17)
    )
    # A flap comes down while the demand, rounded down, is no more than its speed.
    a.clean_eas_ms = a.thermal_flap_eas_ms = 0.0
    for flap in ("FLAP_1_", "FLAP_2_"):
        up_ms, percent = value(flap + "SPEED", 1, 100, 0) + 1.05, value(flap + "PERCNT", 1, 100, 0)
        if percent and up_ms < cruise_ms + 0.1:  # otherwise it is down in AUTO's glide too
            a.clean_eas_ms = max(a.clean_eas_ms, up_ms)
            if percent > MOST_THERMAL_FLAP_PCT:
                a.thermal_flap_eas_ms = max(a.thermal_flap_eas_ms, up_ms)
    a.thermal_eas_ms = max(a.thermal_eas_ms, a.thermal_flap_eas_ms)
    a.land_eas_ms = max(found.get("TECS_LAND_ARSPD", 0), 0)
    a.find_glides()


def fit_bounds(bounds: Bounds, found: "dict[str, float]", fenced: bool) -> None:
    """Copy in the band and the fence."""

    def value(name: str) -> float:
        return found.get(name, OPTIONAL[name])

    types = _fence_types(found, fenced)
    bounds.floor_m, bounds.ceiling_m = found.get("SOAR_ALT_MIN", 0), found.get("SOAR_ALT_MAX", 0)
    bounds.cutoff_m, bounds.least_ground_ms = value("SOAR_ALT_CUTOFF"), value("MIN_GROUNDSPEED")
    bounds.failsafe_mah = 0.0
    for stage in ("CRT", "LOW"):
        if value("BATT_FS_%s_ACT" % stage):
            volts_mah = (
                _LOW_VOLTS_SHARE * value("BATT_CAPACITY") * (value("BATT_%s_VOLT" % stage) > 0)
            )
            bounds.failsafe_mah = max(
                bounds.failsafe_mah, value("BATT_%s_MAH" % stage) or volts_mah
            )
    bounds.low_mah = value("BATT_LOW_MAH")
    bounds.radius_m = value("SOAR_MAX_RADIUS") if value("SOAR_MAX_RADIUS") > 0 else None
    bounds.drift_m = value("SOAR_MAX_DRIFT") if value("SOAR_MAX_DRIFT") > 0 else None
    bounds.fence_floor_m = value("FENCE_ALT_MIN") if types & FLOOR else None
    bounds.fence_ceiling_m = value("FENCE_ALT_MAX") if types & CEILING else None
    bounds.fence_radius_m = value("FENCE_RADIUS") if types & HOME_CIRCLE else None
    bounds.shaped, bounds.united = bool(types & SHAPES), bool(int(value("FENCE_OPTIONS")) & _UNION)
