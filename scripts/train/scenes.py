"""The simulator's clean pictures."""

import math
import string
from pathlib import Path

import cv2
import numpy as np

from arrays import (RADIUS, SIDE, Array, Random, blur, chance, log_uniform,
                    mix, normal, region, resize, shaped_noise, single,
                    smooth_field, unit, with_channels)

SUFFIXES = {".png", ".tif", ".tiff", ".bmp", ".jpg", ".jpeg"}
# Below this size one line of letters does not cross the page.
SMALL_PRINT = 0.3


class Photographs:
    """The pictures in a folder, from which crops are drawn."""

    def __init__(self, folder: Path) -> None:
        self.pictures = []
        for path in sorted(folder.iterdir()):
            if path.suffix.lower() not in SUFFIXES:
                continue
            picture = cv2.imread(str(path), cv2.IMREAD_COLOR)
            if picture is None:
                raise ValueError(f"{path} cannot be read")
            least = min(picture.shape[:2])
            if least < SIDE:
                picture = cv2.resize(picture, None, fx=(SIDE + 1) / least,
                                     fy=(SIDE + 1) / least)
            self.pictures.append(picture[..., ::-1])
        if not self.pictures:
            raise ValueError(f"{folder} holds no pictures")

    def crop(self, rng: Random, zoom: float) -> Array:
        picture = self.pictures[rng.integers(len(self.pictures))]
        height, width = picture.shape[:2]
        side = min(round(SIDE / zoom), height, width)
        top = rng.integers(height - side + 1)
        left = rng.integers(width - side + 1)
        part = picture[top:top + side, left:left + side]
        part = np.rot90(part, int(rng.integers(4)))
        if chance(rng, 0.5):
            part = part[:, ::-1]
        return resize(single(part) / np.float32(255), SIDE)

    def draw(self, rng: Random, channels: int, soft: float = 0.25,
             tries: int = 1) -> Array:
        """Return the busiest of some crops, softened with a probability."""
        zoom = log_uniform(rng, 0.4, 0.95) if chance(rng, 0.4) else 1
        softened = chance(rng, soft)
        if softened and chance(rng, 0.6):
            zoom = log_uniform(rng, 1.1, 3)
        picture = max((self.crop(rng, zoom) for _ in range(tries)),
                      key=busyness)
        if softened:
            picture = blur(picture, log_uniform(rng, 0.3, 1.4))
        elif chance(rng, 0.12):
            picture += rng.uniform(0.2, 1) * (picture - blur(picture, 1))
        return regrade(picture, rng, channels)


def busyness(picture: Array) -> float:
    """Return how rough the calmer parts of a picture are."""
    steps = np.abs(picture[1::4, ::4, 1] - picture[::4, ::4, 1])
    return float(np.sqrt(steps).mean())


def regrade(picture: Array, rng: Random, channels: int) -> Array:
    if channels == 1:
        picture = with_channels(picture @ single(rng.dirichlet([3, 6, 1])))
    elif chance(rng, 0.4):
        gray = with_channels(picture @ single([1 / 3] * 3))
        colour = (picture - gray)[..., rng.permutation(3)]
        picture = gray + colour * rng.uniform(0.3, 1.5)
        picture = picture * single(rng.uniform(0.8, 1.1, 3))
    picture = np.clip(picture, 0, 1)
    if chance(rng, 0.3):
        picture = picture ** log_uniform(rng, 0.6, 1.8)
    if chance(rng, 0.25):
        gain = rng.uniform(0.25, 1)
        picture = picture * gain + rng.uniform(0, 1 - gain) * rng.random()
    return single(picture)


def tint(rng: Random, channels: int) -> Array:
    return single(rng.uniform(0.3, 1, channels) ** rng.random())


def text(rng: Random, channels: int,
         sizes: tuple[float, float] = (SMALL_PRINT, 1.3),
         pitches: tuple[float, float] = (26, 60)) -> Array:
    """Draw a page of print."""
    fineness = int(rng.integers(1, 4))
    side = SIDE * fineness
    page = np.zeros((side, side), np.uint8)
    size = log_uniform(rng, *sizes) * fineness
    pitch = int(size * rng.uniform(*pitches))
    font = int(rng.integers(8))
    stroke = max(1, round(size * rng.uniform(1, 3.2)))
    smooth = cv2.LINE_AA if chance(rng, 0.85) else cv2.LINE_8
    letters = list(string.ascii_lowercase + "ABEHMT0123.,      ")
    for y in range(int(rng.integers(pitch)), side + pitch, pitch):
        if chance(rng, 0.9):
            line = "".join(rng.choice(letters, int(rng.integers(20, 90))))
            line *= 4 if size < SMALL_PRINT * fineness else 1
            cv2.putText(page, line, (int(rng.integers(-20, 20)), y), font,
                        size, 255, stroke, smooth)
    ink = resize(with_channels(page) / np.float32(255), SIDE)
    if chance(rng, 0.4):
        ink = blur(ink, log_uniform(rng, 0.4, 2))
    elif chance(rng, 0.4):
        ink = np.clip(ink + 0.5 * (ink - blur(ink, 0.8)), 0, 1)
    paper = min(rng.uniform(0.4, 1.3), 1) * tint(rng, channels) ** 0.2
    picture = mix(single(paper), single(paper * rng.uniform(0, 0.6)), ink)
    return single(1 - picture if chance(rng, 0.15) else picture)


def spots(rng: Random) -> Array:
    """Draw stars, beads or nuclei."""
    width = log_uniform(rng, 0.3, 8)
    count = int(log_uniform(rng, 0.004, 0.1) * SIDE ** 2 / (1 + width) ** 2)
    field = np.zeros((SIDE, SIDE, 1), np.float32)
    heights = rng.uniform(0.15, 0.7, count)
    if chance(rng, 0.5):
        heights = 0.04 * (1 + rng.pareto(rng.uniform(1, 2), count))
    rows, columns = rng.integers(SIDE, size=(2, count))
    field[rows, columns, 0] = heights * max(2 * math.pi * width ** 2, 1)
    return blur(field, width, width * rng.uniform(0.8, 1.25))


def filaments(rng: Random) -> Array:
    canvas = np.zeros((2 * SIDE, 2 * SIDE), np.float32)
    heading, spread = rng.uniform(0, math.pi), log_uniform(rng, 0.1, 3)
    length, curl = int(rng.integers(3, 50)), log_uniform(rng, 0.02, 0.5)
    for _ in range(int(log_uniform(rng, 100, 5000) / length) + 1):
        angles = (rng.normal(heading, spread)
                  + np.cumsum(rng.normal(0, curl, length)))
        steps = 8 * np.stack([np.cos(angles), np.sin(angles)], 1)
        path = rng.uniform(0, 2 * SIDE, 2) + np.cumsum(steps, 0)
        cv2.polylines(canvas, [path.astype(np.int32)], False,
                      rng.uniform(0.2, 1), int(rng.integers(1, 6)))
    lines = resize(with_channels(canvas), SIDE)
    haze = blur(lines, 5) * rng.uniform(0, 1)
    return single(blur(lines, log_uniform(rng, 0.6, 2.5)) + haze)


def tissue(rng: Random) -> Array:
    """Draw bright patches of some grain on a dark ground."""
    across, down = log_uniform(rng, 1.5, 8) * np.exp(rng.normal(0, 0.4, 2))
    field = unit(blur(normal(rng), across, down)) - rng.uniform(-1, 1.3)
    return single(np.clip(field, 0, rng.uniform(0.5, 4)) * 0.3)


def specimen(rng: Random, channels: int) -> Array:
    """Draw what a microscope or a telescope sees."""
    picture = np.full((SIDE, SIDE, channels), log_uniform(rng, 0.003, 0.4))
    for _ in range(rng.integers(1, 3)):
        layer = [spots, spots, filaments, tissue][rng.integers(4)](rng)
        if chance(rng, 0.4):
            cells = smooth_field(rng, int(rng.integers(3, 10)))
            layer = layer * np.clip(2 * cells + 0.5, 0, 1)
        picture = picture + layer * tint(rng, channels) * rng.uniform(0.3, 1)
    return single(np.clip(picture, 0, 1))


def grain(rng: Random) -> Array:
    """Draw fine texture. Unlike noise, it keeps growing at coarse scales."""
    falloff = rng.uniform(0.6, 1.5)
    softness = rng.uniform(0, 1)
    field = unit(shaped_noise(rng, single(
        (RADIUS + log_uniform(rng, 0.01, 0.08)) ** -falloff
        * np.exp(-2 * (math.pi * softness * RADIUS) ** 2))))
    if chance(rng, 0.4):
        field = unit(blur(field, *rng.permutation([0, rng.uniform(1, 5)])))
    if chance(rng, 0.5):
        field = unit(single(np.abs(field + rng.normal()) ** 1.3))
    return field


def phantom(rng: Random, channels: int, textured: float = 0.15) -> Array:
    """Draw smooth patches, which have grain with a probability."""
    def patch() -> Array:
        colour = single(rng.uniform(0.05, 0.95) * tint(rng, channels))
        shading = np.ones((SIDE, SIDE, 1), np.float32)
        if chance(rng, 0.6):
            knots = int(rng.integers(2, 6))
            shading += log_uniform(rng, 0.01, 0.3) * smooth_field(rng, knots)
        if has_grain and chance(rng, 0.7):
            relief = log_uniform(rng, 0.02, 0.15) * grain(rng)
            if chance(rng, 0.5):
                return single(colour * shading + relief)
            shading += 2 * relief
        return single(colour * shading)

    has_grain = chance(rng, textured)
    picture, softness = patch(), log_uniform(rng, 0.3, 1.3)
    for _ in range(rng.integers(0, 4)):
        picture = mix(picture, patch(), blur(region(rng), softness))
    if chance(rng, 0.5):
        small = np.zeros((SIDE, SIDE), np.uint8)
        for _ in range(rng.integers(3, 40)):
            centre = rng.integers(SIDE, size=2).tolist()
            axes = (1 + rng.exponential(7, 2)).astype(int).tolist()
            cv2.ellipse(small, centre, axes, rng.uniform(0, 180), 0, 360,
                        int(rng.integers(40, 256)), -1, cv2.LINE_AA)
        picture = mix(picture, patch(),
                      blur(with_channels(small / 255), softness))
    return single(np.clip(picture, 0, 1))
