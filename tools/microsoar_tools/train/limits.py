"""The envelope, for JAX. It calls the firmware's own where that does not branch, and a test holds
the rest to it."""

import jax
import jax.numpy as jnp
import numpy as np

from microsoar.envelope import ceiling, guard, leash, turning
from microsoar.estimate.airframe import Airframe
from microsoar.maths import GRAVITY_MS2
from microsoar.params import Params
from microsoar.route import route
from microsoar_tools.train.tracing import Record, traced, unit

_MARGIN_M = Params()["MS_FENCE_MARGIN"]


def at_the_fence(
    glider: Record, site: Record, plane: Record, wind: jax.Array, waypoint: jax.Array
) -> Record:
    tas_ms = jnp.maximum(plane.eas_ms, plane.command_ms)
    speeds_ms = jnp.array(
        (jnp.minimum(plane.eas_ms, plane.command_ms), jnp.maximum(tas_ms, glider.cruise_eas_ms))
    )
    turn_m = traced(turning.auto_turn_m)(
        speeds_ms,
        glider.turn_ms2,
        glider.auto_turn_rads,
        glider.roll_limit_rad,
        glider.stall_eas_ms / speeds_ms,
    ).max()
    pairs = wind, waypoint - plane.place, site.scripted * waypoint - plane.place
    needed_m = traced(turning.turn_room_m)(
        (site.inward.real, site.inward.imag),
        *(
            plane.heading_rad,
            plane.bank_rad,
            plane.command_rad,
            tas_ms,
            glider.turn_ms2,
            turn_m,
        ),
        *((pair.real, pair.imag) for pair in pairs),
        held_s=jnp.where(site.scripted, turning.SCRIPT_S, turning.LEASE_S),
    )
    room_m = site.wall_m + (site.inward.conj() * plane.place).real - needed_m - _MARGIN_M
    steepest_ms2 = glider.turn_ms2 * jnp.tan(glider.steepest_rad)
    return Record(
        room_m=room_m.min(),
        inward=(site.inward * (room_m.argmin() == np.arange(len(room_m)))).sum(),
        roomiest_eas_ms=traced(turning.roomiest_ms)(
            site.area_m, glider.cruise_eas_ms, steepest_ms2
        ),
    )


def on_the_leg(
    site: Record, plane: Record, wind: jax.Array, start: jax.Array, end: jax.Array
) -> Record:
    along, goal = unit(end - start), end - plane.place
    left_m = (goal * along.conj()).real.clip(0, abs(end - start))
    legward = goal - left_m * along
    blown_ms = jnp.maximum(-(wind * unit(legward).conj()).real, 0)
    return Record(
        stray_room_m=site.stray_m - abs(legward) - leash.TURNING_BACK_S * (plane.eas_ms + blown_ms),
        legward=unit(legward),
        back=legward + jnp.minimum(left_m, route.AIM_AHEAD_M) * along,
    )


def at_the_ceiling(glider: Record, site: Record, plane: Record, room: Record, goal: Record,
                   lift_ms: jax.Array, peak_ms: jax.Array) -> Record:  # fmt: skip
    ceiling_m = site.ceiling_m - ceiling.BELOW_BAND_M
    fastest_ms = jnp.minimum(room.roomiest_eas_ms, glider.fast_ms)
    most_sink_ms = traced(Airframe.sink_ms)(glider, fastest_ms, 0.0)
    reserve_m = ceiling.LEARNT_RESERVE * traced(ceiling.reserve_m)(
        peak_ms - most_sink_ms, ceiling_m - site.floor_m
    )
    climb_ms, below_m = lift_ms - glider.least_sink_ms, ceiling_m - plane.height_m
    auto_m = traced(ceiling.for_auto_m)(
        goal.to_go_m, room.room_m, jnp.maximum(lift_ms, peak_ms / 2) - glider.least_sink_ms
    )
    zoom_m = (plane.eas_ms**2 - glider.slow_ms**2) / (2 * GRAVITY_MS2)
    headroom_m = (
        below_m - ceiling.BELOW_CEILING_M - jnp.maximum(reserve_m, goal.on_leg * auto_m) - zoom_m
    )
    spare_m = traced(ceiling.spare_m)(headroom_m, reserve_m, climb_ms)
    excess_ms = climb_ms - headroom_m / ceiling.SPENDING_S
    share = (excess_ms / (glider.most_sink_ms - glider.least_sink_ms + 0.01)).clip(0, 1)
    return Record(
        ceiling_m=ceiling_m,
        headroom_m=headroom_m,
        clear_of_ceiling=spare_m >= ceiling.CLEAR_M,
        carried_up=((spare_m < 0) & (climb_ms > 0)) | (below_m < 0),
        must_steer=below_m - zoom_m < traced(ceiling.retaking_m)(reserve_m, climb_ms),
        least_eas_ms=glider.slow_ms + (glider.fast_ms - glider.slow_ms) * jnp.sqrt(share),
    )


def guarded(
    room: Record, plane: Record, wind: jax.Array, was: jax.Array
) -> tuple[jax.Array, jax.Array]:
    """Whether the fence forces a turn, and that turn."""
    track = unit(plane.eas_ms * jnp.exp(1j * plane.heading_rad) + wind)
    outward = (track * room.inward.conj()).real <= guard.TURNED_IN
    forced = (room.room_m < turning.ENTRY_ROOM_M) | (was & outward & (room.room_m < guard.AMPLE_M))
    inward = unit(room.inward - guard.MIDDLE_SHARE * unit(plane.place))
    off_rad = jnp.angle(track * jnp.exp(1j * plane.bank_rad) / inward)
    return forced, inward * jnp.exp(
        1j * off_rad.clip(-guard.GLANCING_RAD, guard.GLANCING_RAD)
    ) / track
