"""Proximal policy optimisation (Schulman et al., 2017) of the height gained without the motor."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from microsoar.kernels import glide_layout as at
from microsoar_tools.sim.convection import Convection
from microsoar_tools.train.flights import Flights
from microsoar_tools.train.network import Network

_FLIGHTS = 384
_ROUND_S = 96  # flown between lessons
_ROUNDS_A_FLIGHT = 8
_BATCH = 1536
_DISCOUNT = 0.991  # in a second
_TRACE = 0.82
_VALUE_M = 40.0  # the critic's unit
_PACE_SPREAD = 0.5
_PACES = (-1.2, 3.0)  # beyond these the airspeed is at a limit, and a pace learns nothing
_CLIP = 1.25
_RATES = (2.5e-3, 2e-4)  # first and last
_CURIOSITY = (0.008, 0.0005)  # the same, for the entropy's weight
_AVERAGED = 0.02  # each round's share in the result
_LARGEST_WEIGHT = 127 * at.WEIGHT_UNIT


@dataclass
class _Round:
    """A row for each second of each flight."""

    inputs: np.ndarray
    hindsight: np.ndarray
    charges: np.ndarray
    deciding: np.ndarray
    pacing: np.ndarray
    ray: np.ndarray
    pace: np.ndarray
    log_chance: np.ndarray
    advantage_m: np.ndarray
    value_m: np.ndarray


def learn(rounds: int, seed: int) -> Iterator[tuple[float, list[np.ndarray]]]:
    """After each round, the mean reward (m/s) and the weights so far."""
    rng = np.random.default_rng(seed)
    flights = Flights(_FLIGHTS, rng, Convection())
    actor = Network((at.INPUTS, at.WIDE, at.NARROW, at.OUTPUTS), rng)
    critic = Network((flights.look()[1].shape[1], 96, 48, 1), rng)
    averaged = [layer.copy() for layer in actor.weights]
    for number in range(rounds):
        flights.renew(np.arange(number % _ROUNDS_A_FLIGHT, _FLIGHTS, _ROUNDS_A_FLIGHT))
        flown, reward_ms = _fly(flights, actor, critic, rng)
        rate = float(np.interp(number, (0, rounds), _RATES))
        curiosity = float(np.interp(number, (0, rounds / 3), _CURIOSITY))
        for rows in np.split(rng.permutation(len(flown.ray)), len(flown.ray) // _BATCH):
            error = critic(flown.hindsight[rows]) - flown.value_m[rows, None] / _VALUE_M
            critic.descend(error / _BATCH, max(rate / 2, 3e-4))
            actor.descend(_slope(actor, flown, rows[flown.deciding[rows]], curiosity), rate)
        for mean, layer in zip(averaged, actor.weights, strict=True):
            np.clip(layer, -_LARGEST_WEIGHT, _LARGEST_WEIGHT, out=layer)
            mean += (layer - mean) * max(_AVERAGED, 1 / (number + 1))
        yield reward_ms, averaged


def _fly(
    flights: Flights, actor: Network, critic: Network, rng: np.random.Generator
) -> tuple[_Round, float]:
    seconds, earned_m, each = [], [], np.arange(_FLIGHTS)
    for _ in range(_ROUND_S):
        inputs, hindsight = flights.look()
        answers = actor(inputs)
        log_chances = _log_chances(answers, flights.charges)
        ray = (log_chances + rng.gumbel(size=log_chances.shape)).argmax(axis=1)
        surprise = rng.standard_normal(_FLIGHTS) * flights.pacing
        pace = answers[each, ray, 1] + _PACE_SPREAD * surprise
        log_chance = log_chances[each, ray] - surprise**2 / 2
        seen = inputs, hindsight, flights.charges, flights.deciding, flights.pacing
        seconds.append((*seen, ray, pace, log_chance))
        earned_m.append(flights.fly(np.take(at.RAY_RAD, ray), pace))

    columns = [np.concatenate(column) for column in zip(*seconds, strict=True)]
    value_m = _VALUE_M * critic(columns[1]).reshape(_ROUND_S, _FLIGHTS)
    advantage_m = np.zeros_like(value_m)  # the last second is only what the others lead to
    for second in reversed(range(_ROUND_S - 1)):
        ahead_m = value_m[second + 1] + _TRACE * advantage_m[second + 1]
        advantage_m[second] = earned_m[second] + _DISCOUNT * ahead_m - value_m[second]
    value_m += advantage_m
    advantage_m = (advantage_m - advantage_m.mean()) / advantage_m.std()
    columns += [advantage_m.ravel(), value_m.ravel()]
    return _Round(*columns), float(np.mean(earned_m))


def _slope(actor: Network, flown: _Round, rows: np.ndarray, curiosity: float) -> np.ndarray:
    """Of the clipped objective, in each of the actor's answers."""
    answers, each, ray = actor(flown.inputs[rows]), np.arange(len(rows)), flown.ray[rows]
    log_chances, advantage = _log_chances(answers, flown.charges[rows]), flown.advantage_m[rows]
    chances, pace = np.exp(log_chances), answers[each, ray, 1]
    surprise = (flown.pace[rows] - pace) / _PACE_SPREAD * flown.pacing[rows]
    likelier = np.exp(
        np.minimum(log_chances[each, ray] - surprise**2 / 2 - flown.log_chance[rows], 3)
    )
    pull = advantage * likelier * np.where(advantage > 0, likelier < _CLIP, likelier > 1 / _CLIP)
    entropy = -(chances * log_chances).sum(axis=1, keepdims=True)

    slope = np.zeros_like(answers)
    slope[:, :, 0] = chances * (pull[:, None] + curiosity * (log_chances + entropy))
    slope[each, ray, 0] -= pull
    slope[each, ray, 1] = 0.02 * (pace - np.clip(pace, *_PACES)) - pull * surprise / _PACE_SPREAD
    return slope / _BATCH


def _log_chances(answers: np.ndarray, charges: np.ndarray) -> np.ndarray:
    merits = answers[:, :, 0] - charges
    merits = np.maximum(merits - merits.max(axis=1, keepdims=True), -50)  # or denormals slow it
    return merits - np.log(np.exp(merits).sum(axis=1, keepdims=True))
