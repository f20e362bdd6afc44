"""A pilot's score in rough half hours, always taking its best choice, as on the board."""

from collections.abc import Collection
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np

from microsoar_tools.train import flights, network, parts, sorties
from microsoar_tools.train.tracing import Record

FLIGHT_S = 1800

_JOBS = {"roaming": sorties.ROAMING, "circuit": sorties.CIRCUIT, "across": sorties.CROSS_COUNTRY}


def fly(
    sky: Record, pilot: network.Layers, count: int, withheld: Collection[str] = ()
) -> tuple[np.ndarray, Record, np.ndarray]:
    """Each flight's job, its means, and its most over the ceiling. They are the same flights."""
    keys = jax.random.split(jax.random.key(2**30), count)
    return jax.device_get(_fly_all(sky, pilot, parts.without(withheld), keys))


def report(sky: Record, pilot: network.Layers, count: int) -> str:
    """The motor is given as a share of what a glide at its least sink needs in still air."""
    job, means, over_m = fly(sky, pilot, count)
    lines = []
    for name, number in _JOBS.items():
        these = job == number
        motor = means.motor_share[these]
        lines.append(
            f"{name}: motor {motor.mean():.1%} (±{1.96 * motor.std() / these.sum() ** 0.5:.1%}), "
            f"earned {means.earned_m[these].mean():+.3f} m/s, "
            f"made good {means.nearer_m[these].mean():.1f} m/s, "
            f"{FLIGHT_S * means.handed_back[these].mean():.1f} hand-backs at the fence, "
            f"{np.mean(over_m[these] > 0):.1%} over the ceiling, "
            f"{np.mean(over_m[these] > 5):.1%} by 5 m"
        )
    return "\n".join(lines)


@jax.jit
@partial(jax.vmap, in_axes=(None, None, None, 0))
def _fly_all(
    sky: Record, pilot: network.Layers, allowed: Record, key: jax.Array
) -> tuple[jax.Array, Record, jax.Array]:
    def second(flight: Record, key: jax.Array) -> tuple[Record, Record]:
        flight, view = flights.look(sky, flight)
        outputs = network.answer(pilot, view.inputs * allowed.inputs)
        merits = network.by_choice(jnp.where(allowed.outputs, outputs, -jnp.inf))
        return flights.fly(sky, flight, jnp.array([each.argmax() for each in merits]), key)

    flight = flights.begin(sky, key)
    _, tallies = jax.lax.scan(
        second, flight, jax.random.split(jax.random.fold_in(key, 1), FLIGHT_S)
    )
    return flight.sortie.site.job, jax.tree.map(jnp.mean, tallies), tallies.over_m.max()
