"""Draw a noisy picture and its clean twin."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import cameras
import decoys
import noises
import scenes
from arrays import (BYTE_STEP, SIDE, Array, Random, blur, chance, log_uniform,
                    mix, normal, region, rounded, single)


class Sample(NamedTuple):
    noisy: Array
    clean: Array
    # The spacing of the noisy picture's levels, or 0.
    step: float


class Kind(NamedTuple):
    share: float
    add: Callable[[Array, Random], noises.Pair]
    # The probabilities of colour, and of a softened photograph.
    colour: float
    soft: float
    # The odds of a photograph, print, a specimen and a phantom; or decoys.
    scenes: tuple[float, float, float, float] | None


EVERYDAY = (82, 5, 5, 8)
SCIENCE = (40, 1, 44, 15)

KINDS = [
    Kind(19, cameras.measured, 0.9, 0.65, (88, 5, 0, 7)),
    Kind(9, cameras.mosaic, 0.85, 0.4, (82, 8, 0, 10)),
    Kind(21, noises.white, 0.42, 0.15, EVERYDAY),
    Kind(2, noises.white_then_jpeg, 0.7, 0.2, EVERYDAY),
    Kind(19, noises.none, 0.7, 0.3, (72, 7, 4, 17)),
    Kind(1, noises.jpeg_alone, 0.7, 0.2, (90, 5, 0, 5)),
    Kind(9, noises.photons, 0.15, 0.4, SCIENCE),
    Kind(2, noises.speckle, 0, 0.3, (60, 0, 20, 20)),
    Kind(2, noises.skewed, 0.05, 0.4, SCIENCE),
    Kind(2, noises.growing, 0.3, 0.3, (60, 2, 20, 18)),
    Kind(3, noises.blurred, 0.3, 0.3, (70, 3, 17, 10)),
    Kind(2, noises.enlarged, 0.6, 0.1, EVERYDAY),
    Kind(2.5, noises.widefield, 0.1, 0.4, SCIENCE),
    Kind(3, noises.tomography, 0, 0.4, (35, 0, 10, 55)),
    Kind(3, noises.by_place, 0.5, 0.2, EVERYDAY),
    Kind(3, noises.render, 0.85, 0.4, (40, 0, 0, 60)),
]
DECOY_KINDS = [
    Kind(40, noises.none, 0.5, 0, None),
    Kind(40, noises.white, 0.35, 0, None),
    Kind(10, cameras.measured, 0.9, 0, None),
    Kind(5, noises.photons, 0.15, 0, None),
    Kind(5, noises.by_place, 0.35, 0, None),
]
# Noise that looks like texture, as decoys are texture that looks like noise.
DISGUISED_KINDS = [Kind(1, cameras.toned, 0.95, 0.5, (75, 5, 0, 20))]


def odds(shares: Sequence[float]) -> NDArray[np.float64]:
    array = np.asarray(shares, dtype=float)
    return np.asarray(array / array.sum())


def draw_scene(photographs: scenes.Photographs, kind: Kind,
               rng: Random) -> Array:
    channels = 3 if chance(rng, kind.colour) else 1
    if kind.scenes is None:
        return decoys.draw(photographs, rng, channels)
    is_clean = kind.add is noises.none
    which = rng.choice(4, p=odds(kind.scenes))
    if which == 0:
        # Busy clean pictures are those that could be mistaken for noisy.
        tries = int(rng.integers(1, 5 if is_clean else 3))
        return photographs.draw(rng, channels, kind.soft, tries)
    if which == 1:
        return scenes.text(rng, channels)
    if which == 2:
        return scenes.specimen(rng, channels)
    return scenes.phantom(rng, channels, 0.8 if is_clean else 0.15)


def add_border(noisy: Array, clean: Array, rng: Random) -> noises.Pair:
    """Set the picture in bars, a mask or a page."""
    channels = clean.shape[2]
    around = single(np.full(clean.shape, rng.choice([0, 1, rng.random()])))
    if chance(rng, 0.3):
        around = scenes.text(rng, channels)
    around, inside = rounded(around), region(rng)
    faint = normal(rng, channels) * BYTE_STEP * chance(rng, 0.15)
    return (mix(single(around + rng.random() * faint), noisy, inside),
            mix(around, clean, inside))


def add_lamp(noisy: Array, clean: Array, rng: Random) -> noises.Pair:
    """Add a patch far brighter than all else, as floats can hold."""
    lamp = np.zeros((SIDE, SIDE, 1), np.float32)
    top, left = rng.integers(SIDE, size=2)
    height, width = rng.integers(1, 20, 2)
    lamp[top:top + height, left:left + width] = log_uniform(rng, 2, 1000)
    lamp = blur(lamp, rng.choice([0, 1]))
    return single(noisy + lamp), single(clean + lamp)


def draw(photographs: scenes.Photographs, rng: Random,
         kinds: list[Kind]) -> Sample:
    shares = odds([kind.share for kind in kinds])
    kind = kinds[rng.choice(len(kinds), p=shares)]
    clean = draw_scene(photographs, kind, rng)
    if kind.add is noises.photons and chance(rng, 0.25):
        peak = log_uniform(rng, 0.7, 300) / (clean.mean() + 0.03) ** 0.5
        counts = rng.poisson(np.clip(clean, 0, None) * peak)
        return Sample(single(counts / peak), clean, 1 / peak)

    is_deep = chance(rng, 0.5 if kind.add is noises.tomography else 0.15)
    noisy, clean = kind.add(clean if is_deep else rounded(clean), rng)
    if chance(rng, 0.1):
        noisy, clean = add_border(noisy, clean, rng)
    if not is_deep:
        return Sample(rounded(noisy), rounded(clean), BYTE_STEP)
    if chance(rng, 0.15):
        noisy, clean = add_lamp(noisy, clean, rng)
    return Sample(noisy, clean, 0)
