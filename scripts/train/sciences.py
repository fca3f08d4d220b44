"""Scenes of science whose detail is as dense and fine as noise."""

import math

import numpy as np

import scenes
from arrays import (SIDE, Array, Random, blur, chance, clipped, log_uniform,
                    normal, region, resize, roughness, single, smooth_field,
                    unit, with_channels)

# Points are placed on a grid that is so many times finer than the pixels.
FINENESS = 3
# The brightest that a star may be, where white is 1.
BRIGHTEST = 300


def points(down: Array, across: Array, heights: Array, width: float) -> Array:
    """Draw a blurred point at each place that is inside the picture."""
    side = FINENESS * SIDE
    inside = (np.minimum(down, across) >= 0) & (
        np.maximum(down, across) < SIDE - 1e-3)
    rows = (FINENESS * down[inside]).astype(int)
    columns = (FINENESS * across[inside]).astype(int)
    fine = np.bincount(rows * side + columns, heights[inside], side * side)
    blurred = blur(with_channels(fine.reshape(side, side)), FINENESS * width)
    return single(blurred[::FINENESS, ::FINENESS])


def stars(rng: Random, channels: int) -> Array:
    """Draw a field of stars, which may be too crowded to show any sky."""
    count = int(log_uniform(rng, 0.02, 1.5) * SIDE ** 2)
    down, across = single(rng.uniform(0, SIDE, (2, count)))
    heights = single(1 + rng.pareto(rng.uniform(0.7, 1.8), count))
    field = points(down, across, heights, log_uniform(rng, 0.3, 1.5))
    if chance(rng, 0.5):
        halo = blur(field, log_uniform(rng, 1, 4))
        field = field + rng.uniform(0, 0.5) * halo
    field = field - np.quantile(field[::4, ::4], 0.02)
    field *= log_uniform(rng, 0.008, 0.08) / roughness(field)
    sky = log_uniform(rng, 0.01, 0.3) * (1 + 0.1 * smooth_field(rng, 3))
    return single(np.minimum(field + sky, BRIGHTEST)
                  * scenes.tint(rng, channels) ** 0.3)


def atoms(rng: Random, channels: int) -> Array:
    """Draw a lattice that is jittered, and has vacancies."""
    pitch = log_uniform(rng, 2.8, 14)
    first = pitch * np.exp(1j * rng.uniform(0, math.pi) * chance(rng, 0.7))
    corner = rng.choice([math.pi / 3, math.pi / 2, rng.uniform(1, 1.6)])
    second = first * np.exp(1j * corner + rng.normal(0, 0.1))
    reach = math.ceil(SIDE / pitch)
    i, j = np.mgrid[-reach:reach, -reach:reach].reshape(2, -1)
    places = i * first + j * second + SIDE * (0.5 + 0.5j)
    jitter = rng.normal(0, rng.uniform(0, 0.13) * pitch, (2, len(i)))
    heights = rng.normal(1, rng.uniform(0.02, 0.3), len(i))
    heights *= rng.random(len(i)) > log_uniform(rng, 0.002, 0.15)
    field = unit(points(
        single(places.imag + jitter[0]), single(places.real + jitter[1]),
        single(heights), pitch * rng.uniform(0.15, 0.33)))
    if chance(rng, 0.5):
        knots = int(rng.integers(3, 30))
        field += log_uniform(rng, 0.2, 3) * smooth_field(rng, knots)
    if chance(rng, 0.2):  # A terrace.
        field += rng.uniform(1, 6) * blur(region(rng), 1.5)
    relief = log_uniform(rng, 0.04, 0.2) * rng.choice([1, 1, -1]) * unit(field)
    return clipped((0.5 + relief) * scenes.tint(rng, channels))


def anatomy(rng: Random, channels: int) -> Array:
    """Draw folds of a few tissues, each a few pixels wide, in a mask."""
    side = 2 * SIDE
    width = 2 * log_uniform(rng, 1.2, 6)
    seeds = normal(rng, 1, side)
    folds = unit(blur(seeds, width) - 0.7 * blur(seeds, 1.6 * width))
    if chance(rng, 0.6):
        folds = unit(single(np.abs(folds)))
    borders = np.sort(rng.normal(0, 0.8, int(rng.integers(2, 5))))
    values = single(rng.uniform(0.05, 0.9, len(borders) + 1))
    tissues = resize(values[np.searchsorted(borders, folds)], SIDE)
    tissues = blur(tissues, log_uniform(rng, 0.2, 1))
    tissues *= 1 + 0.12 * smooth_field(rng, int(rng.integers(3, 20)))
    if chance(rng, 0.7):
        mask = smooth_field(rng, int(rng.integers(3, 9))) > -0.3
        tissues *= blur(single(mask), rng.choice([0, 0.7]))
    return clipped(tissues * scenes.tint(rng, channels))
