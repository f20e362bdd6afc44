"""Finer cells for a coarse field, since straight lines between coarse ones blunt the cores."""

import numpy as np


def refined(values: np.ndarray, factor: int) -> np.ndarray:
    """The same waves on `factor` times as many cells along each of the last two axes."""
    from scipy import fft

    rows, columns = values.shape[-2:]
    down, across = np.rint(fft.fftfreq(rows, 1 / rows)).astype(int), np.arange(columns // 2 + 1)
    # Each value stands at the middle of its cell, and the first new middle is nearer the corner.
    shift = (1 / factor - 1) / 2
    turn = np.exp(2j * np.pi * shift * (down[:, None] / rows + across / columns))
    turn *= (2 * abs(down[:, None]) < rows) & (2 * across < columns)  # the last wave has no phase
    shape = rows * factor, columns * factor
    fine = np.empty((*values.shape[:-2], *shape), values.dtype)
    for frame, coarse in zip(fine, values, strict=True):
        waves = np.zeros((*coarse.shape[:-2], shape[0], len(across)), np.complex64)
        waves[..., down, :] = fft.rfft2(coarse.astype(np.float32), norm="forward") * turn
        found = fft.irfft2(waves, shape, norm="forward")
        frame[:] = np.clip(np.rint(found), -127, 127) if values.dtype == np.int8 else found
    return fine
