"""Dense drawings in flat colours: codes, pixel art, mosaics and wallpaper.

Their spectra are like those of coarse noise, and only their flat parts and
sharp edges tell them from it.
"""

import math
from typing import NamedTuple

import cv2
import numpy as np

import scenes
from arrays import (SIDE, Array, Random, blur, chance, clipped, log_uniform,
                    mix, normal, odds, region, resize, single, unit,
                    with_channels)
from library import Library

# The side of a cell, in pixels. Smaller ones would be enlarged noise.
LEAST_PITCH, MOST_PITCH = 3.5, 28
# A table of so many cells a side repeats nowhere in a picture.
CELLS = 128


class Grid(NamedTuple):
    """Where each pixel lies, in cells."""

    down: Array
    across: Array
    pitch: float

    def filled(self, table: Array) -> Array:
        """Give each cell its entry of a table, which repeats."""
        rows = np.floor(self.down).astype(int) % table.shape[0]
        columns = np.floor(self.across).astype(int) % table.shape[1]
        return with_channels(table[rows, columns])


def grid(rng: Random, zoom: int) -> Grid:
    pitch = log_uniform(rng, LEAST_PITCH, MOST_PITCH)
    if chance(rng, 0.7):
        pitch = round(pitch)
    angle = rng.choice([0, math.pi / 4, rng.uniform(0, math.pi)],
                       p=[0.7, 0.1, 0.2])
    top, left = rng.integers(SIDE, size=2) * chance(rng, 0.7)
    y, x = (np.mgrid[:zoom * SIDE, :zoom * SIDE] + 0.5) / zoom
    y, x = (y + top) / pitch, (x + left) / pitch
    cosine, sine = math.cos(angle), math.sin(angle)
    return Grid(down=single(y * cosine - x * sine),
                across=single(y * sine + x * cosine), pitch=zoom * pitch)


# Each of these draws shades from 0 to 1, which a palette then colours.

def code(rng: Random, cells: Grid) -> Array:
    """Draw a matrix code, or a bar code."""
    rows = 1 if chance(rng, 0.12) else CELLS
    inked = rng.random((rows, CELLS)) < rng.uniform(0.25, 0.6)
    return cells.filled(single(inked))


def heat_map(rng: Random, cells: Grid) -> Array:
    return cells.filled(single(rng.random((CELLS, CELLS))))


def chequers(rng: Random, cells: Grid) -> Array:
    return cells.filled(single(np.eye(2)))


def maze(rng: Random, cells: Grid) -> Array:
    walls = rng.random((CELLS, CELLS)) < 0.5
    walls[::2, ::2] = True
    walls[1::2, 1::2] = False
    return cells.filled(single(walls))


def dots(rng: Random, cells: Grid) -> Array:
    down = cells.down / 2
    across = cells.across / 2 + chance(rng, 0.4) * np.floor(down) / 2
    distance = np.hypot(down % 1 - 0.5, across % 1 - 0.5)
    return with_channels(distance < rng.uniform(0.15, 0.48))


def bands(rng: Random, cells: Grid) -> Array:
    """Draw stripes, which may slant or zigzag."""
    along = cells.down
    if chance(rng, 0.3):
        along = np.abs(along % rng.integers(2, 8) - 1)
    phase = (cells.across + rng.uniform(-1, 1) * along) / 2
    return with_channels(phase % 1 < rng.uniform(0.25, 0.6))


def mosaic(rng: Random, cells: Grid) -> Array:
    """Give each pixel the shade of the nearest of some scattered seeds."""
    is_bare = rng.random(cells.down.shape) > 0.7 / cells.pitch ** 2
    _, nearest = cv2.distanceTransformWithLabels(
        is_bare.astype(np.uint8), cv2.DIST_L2, 5,
        labelType=cv2.DIST_LABEL_PIXEL)
    return with_channels(rng.random(nearest.max() + 1)[nearest])


def camouflage(rng: Random, cells: Grid) -> Array:
    field = unit(blur(normal(rng, 1, len(cells.down)), cells.pitch / 2.5))
    limits = np.sort(rng.normal(0, 0.6, rng.integers(1, 4)))
    return single(np.digitize(field, limits) / len(limits))


SHARES = {code: 18, heat_map: 16, chequers: 16, maze: 8, dots: 12, bands: 10,
          mosaic: 10, camouflage: 10}


def coloured(shades: Array, rng: Random, channels: int) -> Array:
    """Colour by a smooth map, or by a few colours that are unrelated."""
    count = int(rng.choice([2, 2, 3, 5, 8]))
    colours = rng.random((count, channels if chance(rng, 0.6) else 1))
    if chance(rng, 0.4):
        colours = np.sort(colours, axis=0)
    contrast = min(log_uniform(rng, 0.15, 1.6), 1)
    colours = contrast * (colours - colours.min()) / np.ptp(colours)
    colours += (1 - contrast) * rng.choice([rng.random(), 1], p=[0.75, 0.25])
    places = shades[..., 0] * (count - 1)
    if count > 2 and chance(rng, 0.5):
        places = np.rint(places)
    return single(np.dstack([
        np.interp(places, np.arange(count), channel)
        for channel in np.broadcast_to(colours, (count, channels)).T]))


def pixel_art(library: Library, rng: Random, channels: int,
              cells: Grid) -> Array:
    photograph = library.photographs.draw(rng, channels, soft=0, tries=2)
    sprite = resize(photograph, int(rng.integers(16, 64)))
    levels = rng.choice([3, 5, 8, 16, 255])
    return cells.filled(single(np.rint(sprite * levels) / levels))


def draw(library: Library, rng: Random, channels: int) -> Array:
    zoom = 2 if chance(rng, 0.3) else 1  # It smooths the outlines, or not.
    cells = grid(rng, zoom)
    if chance(rng, 0.15):
        picture = pixel_art(library, rng, channels, cells)
    else:
        painters = list(SHARES)
        which = rng.choice(len(painters), p=odds(list(SHARES.values())))
        picture = coloured(painters[which](rng, cells), rng, channels)
    picture = resize(picture, SIDE)
    if chance(rng, 0.2):
        picture = mix(scenes.cartoon(rng, channels), picture, region(rng))
    elif chance(rng, 0.15):
        photograph = library.photographs.draw(rng, channels, soft=0.5)
        picture = mix(photograph, picture, region(rng))
    return clipped(picture)
