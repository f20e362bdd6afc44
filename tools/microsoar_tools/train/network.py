"""A small network of rectifiers with no biases, and its optimiser."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np


class Network:
    def __init__(self, sizes: Sequence[int], rng: np.random.Generator) -> None:
        self.weights = [
            rng.normal(0, (2 / ins) ** 0.5, (ins, outs)).astype(np.float32)
            for ins, outs in pairwise(sizes)
        ]
        self.weights[-1] *= 0.05  # so that it begins with no opinion
        self._means, self._squares = ([0 * layer for layer in self.weights] for _ in range(2))
        self._steps = 0

    def __call__(self, inputs: np.ndarray) -> np.ndarray:
        """The last axis holds one case's inputs."""
        self._seen = [inputs.reshape(-1, inputs.shape[-1])]
        for layer in self.weights[:-1]:
            sums = self._seen[-1] @ layer
            self._seen.append(np.maximum(sums, 0, out=sums))
        return (self._seen[-1] @ self.weights[-1]).reshape(*inputs.shape[:-1], -1)

    def descend(self, slope: np.ndarray, rate: float) -> None:
        """One step of Adam, given the loss's slope in the outputs of the last call."""
        self._steps += 1
        slope = slope.reshape(len(self._seen[0]), -1).astype(np.float32)
        for index in reversed(range(len(self.weights))):
            seen, layer = self._seen[index], self.weights[index]
            gradient = seen.T @ slope
            if index:
                slope = slope @ layer.T
                slope *= seen > 0
            mean, square = self._means[index], self._squares[index]
            mean += 0.1 * (gradient - mean)
            square += 0.005 * (gradient * gradient - square)
            spread = np.sqrt(square / (1 - 0.995**self._steps)) + 1e-8
            layer -= rate * mean / (1 - 0.9**self._steps) / spread
