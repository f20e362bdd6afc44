"""Proximal policy optimisation, with a critic that is shown the true air."""

from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import optax

from microsoar_tools.train import flights, network
from microsoar_tools.train.tracing import Record

ROUND_S = 64  # of each flight

_DISCOUNT, _TRACE = 0.995, 0.92
_FLIGHT_ROUNDS = 26  # that a flight lasts
_BATCHES = 32  # in a round
_CLIP = 0.2
_RATE, _DECAY = 1e-3, 0.01
_FIRST_CURIOSITY, _LAST_CURIOSITY = 0.012, 0.001  # the bonus for doubt between choices
_CRITIC = (512, 384, 256, 1)
_VALUE_M = 30.0
_SCHEDULE = optax.warmup_cosine_decay_schedule(_RATE / 10, _RATE, 10, 1000, _RATE / 100)

_look = jax.vmap(flights.look, (None, 0))
_fly = jax.vmap(flights.fly, (None, 0, 0, 0))


def learn(
    sky: Record, count: int, shares: Iterable[float], seed: int = 0
) -> Iterator[tuple[Record, network.Layers]]:
    """A round of `count` flights for each of `shares`, which says how much of the course is done.

    Yields the means of the round, and the pilot so far.
    """
    keys = jax.random.split(jax.random.key(seed), 4)
    flying = _begin(sky, keys[0], count)
    view = jax.eval_shape(_look, sky, flying)[1]
    nets = Record(
        pilot=network.untaught(keys[1], network.WIDTHS),
        critic=network.untaught(keys[2], (network.WIDTHS[0] + view.truth.shape[1], *_CRITIC)),
    )
    state = _settled((nets, _optimiser(0.0).init(nets), flying))
    for number, share in enumerate(shares):
        state, means = _round(sky, state, keys[3], number, share)
        yield means, state[0].pilot


@partial(jax.jit, static_argnames="count")
def _begin(sky: Record, key: jax.Array, count: int) -> Record:
    return jax.vmap(flights.begin, (None, 0))(sky, jax.random.split(key, count))


def _settled(state: Any) -> Any:
    """With no weak types, which would make the second round compile anew."""
    return jax.tree.map(lambda each: jax.lax.convert_element_type(each, each.dtype), state)


def _optimiser(share: float) -> optax.GradientTransformation:
    return optax.adamw(_SCHEDULE(1000 * share), b2=0.99, weight_decay=_DECAY)


def _chances(nets: Record, view: Record) -> list[jax.Array]:
    """The logarithms of the chances, for each of the pilot's three choices."""
    return list(map(jax.nn.log_softmax, network.merits(nets.pilot, view.inputs)))


def _likelihood(chances: list[jax.Array], chosen: jax.Array, free: jax.Array) -> jax.Array:
    picked = [
        (each * jax.nn.one_hot(chosen[:, i], each.shape[1])).sum(1)
        for i, each in enumerate(chances)
    ]
    return (jnp.stack(picked, 1) * free).sum(1)


def _value_m(nets: Record, view: Record) -> jax.Array:
    return _VALUE_M * network.answer(nets.critic, jnp.hstack((view.inputs, view.truth)))[:, 0]


@jax.jit
def _round(
    sky: Record, state: Any, key: jax.Array, number: int, share: float
) -> tuple[Any, Record]:
    nets, moments, flying = state
    count = len(flying.guided)
    renewing, acting, shuffling = jax.random.split(jax.random.fold_in(key, number), 3)
    over = (jnp.arange(count) + number) % _FLIGHT_ROUNDS == 0
    flying = jax.tree.map(
        lambda new, old: jnp.where(over.reshape(-1, *[1] * (old.ndim - 1)), new, old),
        *(_begin(sky, renewing, count), flying),
    )
    flying, seconds, tallies = _gather(sky, nets, flying, acting)
    curiosity = _FIRST_CURIOSITY * (_LAST_CURIOSITY / _FIRST_CURIOSITY) ** share

    def improve(state: Any, rows: jax.Array) -> tuple[Any, None]:
        nets, moments = state
        batch = jax.tree.map(lambda each: each[rows], seconds)
        slopes = jax.grad(_loss)(nets, batch, curiosity)
        changes, moments = _optimiser(share).update(slopes, moments, nets)
        nets = optax.apply_updates(nets, changes)
        nets.pilot = [layer.clip(-network.HEAVIEST, network.HEAVIEST) for layer in nets.pilot]
        return (nets, moments), None

    rows = jax.random.permutation(shuffling, len(seconds.chosen)).reshape(_BATCHES, -1)
    (nets, moments), _ = jax.lax.scan(improve, (nets, moments), rows)
    return _settled((nets, moments, flying)), jax.tree.map(jnp.mean, tallies)


def _gather(
    sky: Record, nets: Record, flying: Record, key: jax.Array
) -> tuple[Record, Record, Record]:
    """Fly a round. Returns the flights, a row for each second of each, and their tallies."""

    def second(flying: Record, key: jax.Array) -> tuple[Record, Any]:
        flying, view = _look(sky, flying)
        chances, (flight_key, *keys) = _chances(nets, view), jax.random.split(key, 4)
        chosen = jnp.stack(list(map(jax.random.categorical, keys, chances)), 1)
        flying, tally = _fly(sky, flying, chosen, jax.random.split(flight_key, len(chosen)))
        likelihood = _likelihood(chances, chosen, view.free)
        return flying, (
            view.but(chosen=chosen, likelihood=likelihood, value_m=_value_m(nets, view)),
            tally,
        )

    def credit(later_m: jax.Array, surprise_m: jax.Array) -> tuple[jax.Array, jax.Array]:
        return (surprise_m + _DISCOUNT * _TRACE * later_m,) * 2

    flying, (seconds, tallies) = jax.lax.scan(second, flying, jax.random.split(key, ROUND_S))
    # The last second only says what the one before it led to.
    value_m = seconds.value_m
    surprise_m = tallies.earned_m[:-1] + _DISCOUNT * value_m[1:] - value_m[:-1]
    _, advantage_m = jax.lax.scan(credit, 0 * value_m[0], surprise_m, reverse=True)
    seconds = jax.tree.map(lambda each: each[:-1], seconds).but(advantage_m=advantage_m)
    return flying, jax.tree.map(lambda each: each.reshape(-1, *each.shape[2:]), seconds), tallies


def _loss(nets: Record, batch: Record, curiosity: jax.Array) -> jax.Array:
    chances = _chances(nets, batch)
    ratio = jnp.exp(_likelihood(chances, batch.chosen, batch.free) - batch.likelihood)
    advantage = jax.nn.standardize(batch.advantage_m)
    gain = jnp.minimum(ratio * advantage, ratio.clip(1 - _CLIP, 1 + _CLIP) * advantage).mean()
    doubts = jnp.stack([-(jnp.exp(each) * each).sum(1) for each in chances], 1)
    doubt = (doubts * batch.free).sum(1).mean()
    misfit = optax.huber_loss(_value_m(nets, batch), batch.value_m + batch.advantage_m, delta=20)
    return misfit.mean() / _VALUE_M - gain - curiosity * doubt
