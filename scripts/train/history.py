"""What befalls a picture between its noise and its file.

Clean and noisy samples get the same histories, so that no history says which
of the two a sample is.
"""

from collections.abc import Callable
from typing import NamedTuple

import cv2
import numpy as np

import scenes
from arrays import (SIDE, Array, Random, blur, chance, clipped, gray_of, jpeg,
                    log_uniform, mix, normal, rounded, single, smooth_field,
                    unit, with_channels)


class Versions(NamedTuple):
    """A picture as its file has it, as it would be with the same noise but
    no rounding or codec, and with none of those."""

    stored: Array
    uncoded: Array
    clean: Array

    def edited(self, edit: Callable[[Array], Array]) -> "Versions":
        clean = edit(self.clean)
        if self.uncoded is self.clean:
            uncoded = clean
        else:
            uncoded = edit(self.uncoded)
        if self.stored is self.uncoded:
            stored = uncoded
        else:
            stored = edit(self.stored)
        return Versions(stored=stored, uncoded=uncoded, clean=clean)

    def rounded(self) -> "Versions":
        within = self.edited(clipped)
        return within._replace(stored=rounded(within.stored))

    def compressed(self, rng: Random, lowest: int) -> "Versions":
        """Save as a JPEG. Most people choose a high quality."""
        within = self.edited(clipped)
        quality = round(98 - (98 - lowest) * rng.random() ** 1.3)
        return within._replace(stored=jpeg(within.stored, rng, quality))


def blur_chroma(versions: Versions, rng: Random) -> Versions:
    width = log_uniform(rng, 0.7, 4)

    def edit(picture: Array) -> Array:
        gray = gray_of(picture)
        return single(gray + blur(picture - gray, width))

    return versions.edited(edit)


def median_filter(versions: Versions, rng: Random) -> Versions:
    share = single(rng.uniform(0.3, 0.9))
    side = int(rng.choice([3, 3, 5]))
    return versions.edited(lambda picture: mix(
        picture, with_channels(cv2.medianBlur(picture, side)), share))


def sharpen(versions: Versions, rng: Random) -> Versions:
    amount = log_uniform(rng, 0.25, 2.2)
    width = log_uniform(rng, 0.6, 2)
    return versions.edited(lambda picture: single(
        picture + amount * (picture - blur(picture, width))))


def make_vivid(versions: Versions, rng: Random) -> Versions:
    """Raise the contrast and the saturation, until some of it clips."""
    contrast = rng.uniform(1, 1.7)
    saturation = rng.uniform(1, 2.2)
    middle = float(versions.clean.mean())

    def edit(picture: Array) -> Array:
        gray = gray_of(picture)
        vivid = gray + saturation * (picture - gray)
        return clipped(single(middle + contrast * (vivid - middle)))

    return versions.edited(edit)


def store_dark_and_lift(versions: Versions, rng: Random) -> Versions:
    """The rounding and the codec are lifted along with the picture."""
    gain = log_uniform(rng, 2, 12)
    gamma = rng.uniform(1.3, 2.4) if chance(rng, 0.4) else 1
    gain = gain ** (1 / gamma ** 2)
    dark = versions.edited(lambda picture: clipped(picture) ** gamma / gain)
    return lift(dark, rng, gain, gamma)


def lift(dark: Versions, rng: Random, gain: float, gamma: float) -> Versions:
    dark = dark.compressed(rng, 80) if chance(rng, 0.5) else dark.rounded()
    return dark.edited(lambda picture: clipped(picture * gain) ** (1 / gamma))


def enlarge(versions: Versions, rng: Random) -> Versions:
    factor = log_uniform(rng, 1.05, 4)
    if chance(rng, 0.3):
        factor = rng.choice([2, 2, 3, 4])
    how = int(rng.choice([cv2.INTER_LINEAR, cv2.INTER_CUBIC,
                          cv2.INTER_LANCZOS4, cv2.INTER_NEAREST],
                         p=[0.33, 0.42, 0.2, 0.05]))
    side = min(int(SIDE / factor) + 2, SIDE)
    top, left = rng.integers(SIDE - side + 1, size=2)
    small = versions.edited(
        lambda picture: single(picture[top:top + side, left:left + side]))
    small = small.compressed(rng, 65) if chance(rng, 0.35) else small.rounded()
    return small.edited(lambda picture: with_channels(cv2.resize(
        picture, None, fx=factor, fy=factor, interpolation=how)[:SIDE, :SIDE]))


def tone(versions: Versions, rng: Random) -> Versions:
    """Make the picture gray, and give each channel its own curve of that."""
    knots = np.linspace(0, 1, 5)
    curves = knots * rng.uniform(0.75, 1.15, (3, 1))
    if chance(rng, 0.3):
        curves = curves + rng.normal(0, 0.04, curves.shape)
    elif chance(rng, 0.2):  # False colour.
        curves = 0.5 * curves + 0.5 * rng.random(curves.shape)

    def edit(picture: Array) -> Array:
        gray = gray_of(picture)
        return single(np.dstack([np.interp(gray, knots, c) for c in curves]))

    return versions.edited(edit)


def dim_to_one_hue(versions: Versions, rng: Random) -> Versions:
    """Make the picture dark, and tone it or light it in one colour."""
    gain = log_uniform(rng, 0.08, 0.7)
    dark = versions.edited(lambda picture: single(gain * picture))
    if chance(rng, 0.5):
        dark = dark.rounded()
    hue = single(rng.uniform(0.7, 1.2, 3) ** rng.choice([1, 1, 4]))
    colour = single(rng.uniform(0, 0.6) * chance(rng, 0.3))
    return dark.edited(
        lambda picture: single(hue * mix(gray_of(picture), picture, colour)))


def desaturate(versions: Versions, rng: Random) -> Versions:
    share = single(rng.uniform(0, 0.5))
    return versions.edited(
        lambda picture: mix(gray_of(picture), picture, share))


def mark_in_colour(versions: Versions, rng: Random) -> Versions:
    """Lay coloured print, lines or patches over the picture in gray."""
    if chance(rng, 0.35):
        cover = scenes.ink(rng) * (smooth_field(rng, 4) > 0.3)
    elif chance(rng, 0.3):
        cover = single(scenes.filaments(rng) > 0.3)
    else:
        field = unit(blur(normal(rng), log_uniform(rng, 1.5, 12)))
        field += rng.uniform(0, 0.6) * normal(rng)
        cover = single(field > rng.uniform(1, 2.5))
    shading = rng.uniform(0, 0.3) * smooth_field(rng, 32)
    marks = clipped(single(rng.random(3) ** 2 + shading * rng.random(3)))
    return versions.edited(lambda picture: mix(gray_of(picture), marks, cover))


def recolour(versions: Versions, rng: Random) -> Versions:
    if chance(rng, 0.3):
        return mark_in_colour(versions, rng)
    if versions.clean.shape[2] == 3 and chance(rng, 0.3):
        return desaturate(versions, rng)
    return tone(versions, rng)


def save_as_jpeg(versions: Versions, rng: Random) -> Versions:
    return versions.compressed(rng, 55)


# Each step's probability, in the order in which they come.
STEPS = [
    (0.3, blur_chroma),
    (0.08, median_filter),
    (0.2, sharpen),
    (0.12, make_vivid),
    (0.1, store_dark_and_lift),
    (0.24, enlarge),
    (0.17, recolour),
    (0.09, dim_to_one_hue),
    (0.55, save_as_jpeg),
]


def draw(versions: Versions, rng: Random) -> Versions:
    for probability, step in STEPS:
        if chance(rng, probability):
            versions = step(versions, rng)
    return versions
