"""Vary a stored sample, so that the survey cannot learn it by heart.

There are few samples beside the survey's weights, as a sample has only one
verdict for all its blocks.
"""

import numpy as np

import features
from arrays import Array, Random, chance, single

# The deviations of the log gains, which hold for a whole sample: those of each
# energy, and of the scale that the energies are judged against.
ENERGY, SCALE = 0.04, 0.12
# The deviation of what is added to each shape.
SHAPE = 0.008


def turned(values: Array, way: int) -> Array:
    """Return one of the eight symmetries of rows × columns × channels."""
    if way & 1:
        values = values[::-1]
    if way & 2:
        values = values[:, ::-1]
    return values.transpose(1, 0, 2) if way & 4 else values


def varied(measured: Array, way: int, rng: Random) -> Array:
    """Return the measurements of the picture turned, and a little off."""
    measured = turned(measured, way).copy()
    if way & 4:
        across, down = features.ACROSS_BAND, features.DOWN_BAND
        measured[..., [across, down]] = measured[..., [down, across]]
        measured[..., features.UPRIGHTNESS] *= -1
    if chance(rng, 0.5):  # Swap red and blue.
        measured[..., features.WITH_RED_BLUE] *= -1
    energies = measured[..., :features.ENERGIES]
    energies *= single(np.exp(rng.normal(0, ENERGY, features.ENERGIES)))
    shapes = measured[..., features.MEAN + 1:]
    # What is exactly 0 says that there is none of it.
    shapes += single(rng.normal(0, SHAPE, features.SHAPES)) * (shapes != 0)
    return measured


def scale(exact: features.Scale, rng: Random) -> features.Scale:
    """The floor stays, as the targets depend on it."""
    reference, deviation, span = np.exp(rng.normal(0, SCALE, 3))
    return exact._replace(
        reference=exact.reference * reference,
        deviation=exact.deviation * deviation ** 2,
        bright=exact.dark + (exact.bright - exact.dark) * span ** 2)
