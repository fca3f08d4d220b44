"""Regular scenes whose every block looks much like noise, or hides it."""

import math

import numpy as np

import scenes
from arrays import (SIDE, Array, Random, blur, chance, clipped, log_uniform,
                    mix, region, single, smooth_field, unit, with_channels)
from library import Library

Y, X = (with_channels(axis) for axis in np.mgrid[:SIDE, :SIDE])


def wave(rng: Random, angle: float) -> Array:
    """Draw a grating, which may bend, or grow finer as a test chart does."""
    frequency = rng.uniform(0.06, 0.5)
    phase = frequency * (X * math.cos(angle) + Y * math.sin(angle))
    if chance(rng, 0.5):
        bend = smooth_field(rng, int(rng.integers(2, 7)))
        phase = phase + log_uniform(rng, 0.2, 40) * bend
    elif chance(rng, 0.3):
        row, column = rng.uniform(-0.5, 1.5, 2) * SIDE
        squares = (X - column) ** 2 + rng.choice([-1, 1]) * (Y - row) ** 2
        phase = squares * log_uniform(rng, 3e-4, 5e-3)
    return single(np.sin(2 * math.pi * (phase + rng.random())))


def weave(rng: Random) -> Array:
    """Draw cloth, a mesh, a lattice or a halftone screen."""
    angle = rng.uniform(0, math.pi) * chance(rng, 0.7)
    relief = wave(rng, angle)
    if chance(rng, 0.7):
        across = wave(rng, angle + math.pi / 2 + rng.normal(0, 0.2))
        relief = relief * across if chance(rng, 0.5) else relief + across
    if chance(rng, 0.3):
        tone = smooth_field(rng, 4) * rng.uniform(0, 0.5)
        relief = np.tanh(rng.uniform(1, 6) * (relief + tone))
    if chance(rng, 0.5):  # No two threads are quite alike.
        knots = int(rng.integers(10, 100))
        relief = relief * (1 + rng.uniform(0, 0.4) * smooth_field(rng, knots))
    return unit(single(relief))


def tiling(rng: Random) -> Array:
    """Repeat a few pixels: a grid, hatching or an ordered dither."""
    height, width = rng.integers(2, 20, 2)
    tile = rng.random((height, width)) < log_uniform(rng, 0.05, 0.5)
    if chance(rng, 0.5):
        tile = np.zeros((height, width), bool)
        tile[:rng.integers(1, height), :rng.integers(1, width)] = True
    return with_channels(np.tile(tile, (SIDE // height + 1,
                                        SIDE // width + 1))[:SIDE, :SIDE])


def small_print(rng: Random, channels: int) -> Array:
    """Draw print so small and close that it leaves no block blank."""
    page = scenes.text(rng, channels, (0.14, 0.45), (24, 36))
    return single(np.rot90(page)) if chance(rng, 0.1) else page


def ramp(rng: Random, channels: int) -> Array:
    """Draw steep shading, which may run into black and white."""
    shading = smooth_field(rng, int(rng.integers(2, 5)))
    shading = 0.5 + log_uniform(rng, 0.15, 1) * unit(shading)
    return single(shading * scenes.tint(rng, channels) ** 0.3)


def draw(library: Library, rng: Random, channels: int) -> Array:
    if chance(rng, 0.4):
        ground = library.photographs.draw(rng, channels, soft=0.7)
    else:
        ground = scenes.phantom(rng, channels)
    colour = scenes.tint(rng, channels)
    which = rng.choice(4, p=[0.42, 0.16, 0.32, 0.1])
    if which == 0:
        relief = log_uniform(rng, 0.015, 0.2) * weave(rng)
        picture = 0.2 + 0.6 * ground + relief * colour
    elif which == 1:
        ink = blur(tiling(rng), rng.choice([0, 0, 0.6]))
        picture = mix(ground, single(colour * rng.choice([0.1, 1])), ink)
    elif which == 2:
        picture = small_print(rng, channels)
    else:
        picture = ramp(rng, channels)
    if chance(rng, 0.35):
        picture = mix(ground, single(picture), region(rng))
    return clipped(picture)
