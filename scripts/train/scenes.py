"""The clean pictures that the simulator draws for itself."""

import math
import string

import cv2
import numpy as np

from arrays import (RADIUS, SIDE, Array, Random, blur, chance, clipped,
                    log_uniform, mix, normal, region, resize, shaped_noise,
                    single, smooth_field, unit, with_channels)

# Below this size one line of letters does not cross the page.
SMALL_PRINT = 0.3

Range = tuple[float, float]
# Of letters, as OpenCV has them, and of lines, in pixels at a size of 1.
SIZES, PITCHES = (SMALL_PRINT, 1.3), (26, 60)


def tint(rng: Random, channels: int) -> Array:
    return single(rng.uniform(0.3, 1, channels) ** rng.random())


def ink(rng: Random, sizes: Range = SIZES, pitches: Range = PITCHES) -> Array:
    """Return how much of each pixel lines of print cover."""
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
    return resize(with_channels(page) / np.float32(255), SIDE)


def text(rng: Random, channels: int, sizes: Range = SIZES,
         pitches: Range = PITCHES) -> Array:
    """Draw a page of print."""
    cover = ink(rng, sizes, pitches)
    if chance(rng, 0.4):
        cover = blur(cover, log_uniform(rng, 0.4, 2))
    elif chance(rng, 0.4):
        cover = clipped(cover + 0.5 * (cover - blur(cover, 0.8)))
    if chance(rng, 0.25):  # A slide or a screen may have any two colours.
        dark, light = single(rng.random((2, channels)) * 0.6)
        pair = [dark, light + 0.4]
        first = int(rng.integers(2))
        return mix(pair[first], pair[1 - first], cover)
    paper = min(rng.uniform(0.4, 1.3), 1) * tint(rng, channels) ** 0.2
    picture = mix(single(paper), single(paper * rng.uniform(0, 0.6)), cover)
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
    return clipped(single(picture))


def ground(rng: Random, channels: int) -> Array:
    """Draw a sky or a wall, which has next to nothing on it."""
    colour = rng.uniform(0.08, 0.9) * tint(rng, channels) ** 0.5
    shading = smooth_field(rng, int(rng.integers(2, 9)))
    picture = single(colour * (1 + log_uniform(rng, 0.003, 0.2) * shading))
    if chance(rng, 0.4):
        faintness = single(log_uniform(rng, 0.02, 0.2))
        picture = mix(picture, phantom(rng, channels), faintness)
    return clipped(picture)


def sand(rng: Random, channels: int) -> Array:
    """Draw a surface that is rough at every scale, and ever more so at the
    coarser ones. The spectrum of noise levels off there."""
    gain = (RADIUS + log_uniform(rng, 0.004, 0.06)) ** -rng.uniform(0.5, 1.6)
    gain *= np.exp(-2 * (np.pi * rng.uniform(0.1, 0.9) * RADIUS) ** 2)
    relief = unit(shaped_noise(rng, single(gain)))
    if chance(rng, 0.5):
        relief = unit(single(np.exp(rng.uniform(-0.5, 0.5) * relief)))
    relief = single(1 + log_uniform(rng, 0.03, 0.25) * relief)
    return clipped(single(ground(rng, channels) * relief))


def phantom(rng: Random, channels: int) -> Array:
    """Draw smooth patches."""
    def patch() -> Array:
        colour = single(rng.uniform(0.05, 0.95) * tint(rng, channels))
        shading = np.ones((SIDE, SIDE, 1), np.float32)
        if chance(rng, 0.6):
            knots = int(rng.integers(2, 6))
            shading += log_uniform(rng, 0.01, 0.3) * smooth_field(rng, knots)
        return single(colour * shading)

    picture = patch()
    softness = log_uniform(rng, 0.3, 1.3)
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
    return clipped(single(picture))


def cartoon(rng: Random, channels: int) -> Array:
    """Return flat or shaded polygons and strokes, as in a chart or a logo."""
    zoom = int(rng.choice([1, 2, 3]))  # It smooths the outlines, or not.
    side = zoom * SIDE

    def colour() -> list[float]:
        plain = rng.choice([0.0, 1.0], 1 if chance(rng, 0.7) else channels)
        values = plain if chance(rng, 0.25) else rng.random(channels)
        return [float(v) for v in np.broadcast_to(values, channels)]

    canvas = single(np.full((side, side, channels), colour()))
    pen = colour()
    for _ in range(rng.integers(6, 50)):
        corners = int(rng.choice([2, 3, 4, 6, 40]))
        angles = rng.random() + np.linspace(0, 2 * np.pi, corners, False)
        outline = np.column_stack([np.cos(angles), np.sin(angles)])
        stretch = rng.normal(0, side * log_uniform(rng, 0.03, 0.25), (2, 2))
        points = [(outline @ stretch + side * rng.random(2)).astype(np.int32)]
        cv2.fillPoly(canvas, points, colour())
        if chance(rng, 0.5):
            cv2.polylines(canvas, points, True,
                          pen if chance(rng, 0.7) else colour(),
                          int(rng.integers(1, 2 * zoom + 1)))
    picture = with_channels(cv2.resize(canvas, (SIDE, SIDE),
                                       interpolation=cv2.INTER_AREA))
    if chance(rng, 0.3):
        picture = single(picture * (1 + 0.15 * smooth_field(rng, 3)))
    return picture
