"""Regular scenes whose every block looks much like noise, or hides it."""

import math

import numpy as np

import scenes
from arrays import (ACROSS, DOWN, RADIUS, SIDE, Array, Random, blur, chance,
                    clipped, log_uniform, mix, region, shaped_noise, single,
                    smooth_field, unit, with_channels)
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


def canvas(rng: Random) -> Array:
    """Draw a weave whose threads wander, so that its peaks are blurred."""
    gain = np.zeros_like(RADIUS)
    sharpness = log_uniform(rng, 0.004, 0.03)
    is_upright = chance(rng, 0.6)
    for _ in range(rng.integers(1, 5)):
        angle = rng.uniform(0, math.pi)
        if is_upright:
            angle = rng.integers(4) * math.pi / 4 + rng.normal(0, 0.03)
        peak = rng.uniform(0.12, 0.52) * np.exp(1j * angle)
        widths = sharpness * np.exp(rng.normal(0, 0.5, 2))
        for side in (peak, -peak):
            gain += np.exp(-((ACROSS - side.real) / widths[0]) ** 2
                           - ((DOWN - side.imag) / widths[1]) ** 2)
    relief = unit(shaped_noise(rng, gain))
    return single(relief * np.exp(rng.uniform(0, 0.6) * smooth_field(rng, 8)))


def chequers(rng: Random) -> Array:
    height = int(log_uniform(rng, 2, 24))
    width = height if chance(rng, 0.7) else int(log_uniform(rng, 2, 24))
    top, left = rng.integers(SIDE, size=2)
    return single(((Y + top) // height + (X + left) // width) % 2)


def tiling(rng: Random) -> Array:
    """Repeat a few pixels: a grid, hatching, chequers or a dither."""
    if chance(rng, 0.3):
        return chequers(rng)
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
    if chance(rng, 0.55):
        ground = library.photographs.draw(rng, channels, soft=0.7)
    else:
        ground = scenes.phantom(rng, channels)
    colour = scenes.tint(rng, channels)
    which = rng.choice(4, p=[0.52, 0.18, 0.23, 0.07])
    if which == 0:
        cloth = weave if chance(rng, 0.55) else canvas
        relief = log_uniform(rng, 0.015, 0.2) * cloth(rng)
        picture = 0.2 + 0.6 * ground + relief * colour
    elif which == 1:
        ink = blur(tiling(rng), rng.choice([0, 0, 0.6]))
        if chance(rng, 0.4):
            ground = scenes.ground(rng, channels)
        picture = mix(ground, single(colour * rng.choice([0.1, 1])), ink)
    elif which == 2:
        picture = small_print(rng, channels)
    else:
        picture = ramp(rng, channels)
    if chance(rng, 0.35):
        picture = mix(ground, single(picture), region(rng))
    return clipped(picture)
