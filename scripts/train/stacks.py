"""Simulated stacks: a gray page, the pages around it, and their noise."""

from collections.abc import Callable
from typing import NamedTuple

import cv2
import numpy as np

import scenes
from arrays import (SIDE, Array, Random, blur, chance, log_uniform, mix, odds,
                    resize, single, smooth_field, with_channels)
from library import Library

# The side of a page, and how many lend to one.
PAGE, MOST = 96, 6
SPARE_PAGES = 2


class Stack(NamedTuple):
    # Pages × rows × columns. The first is the one that is denoised.
    noisy: Array
    clean: Array
    # How far each is from the first.
    steps: list[int]
    # Other noise of the same kind as the first page's, for a survey.
    spare: Array


def draw_steps(rng: Random) -> list[int]:
    """A slice has neighbours on both sides, and a frame those before it."""
    if chance(rng, 0.25):
        return [0, *range(-1, -1 - int(min(rng.integers(1, 12), MOST)), -1)]
    before = min(int(rng.integers(0, 6)), MOST // 2)
    after = min(int(rng.integers(1, 9)), MOST // 2)
    return [0, *range(-1, -1 - before, -1), *range(1, 1 + after)]


def draw_scene(library: Library, rng: Random) -> Array:
    painters: list[Callable[[], Array]] = [
        lambda: library.photographs.draw(rng, 1, 0.3),
        lambda: library.textures.draw(rng, 1, 0.3),
        lambda: library.specimens.draw(rng, 1, 0.3),
        lambda: scenes.specimen(rng, 1),
        lambda: scenes.phantom(rng, 1)]
    return painters[rng.choice(len(painters), p=odds([5, 1, 1, 1, 1]))]()


def moved(scene: Array, flow: Array) -> Array:
    """Return the middle of a scene, whose pixels come from so far away."""
    places = np.mgrid[:PAGE, :PAGE][::-1].transpose(1, 2, 0)
    sources = single(places + (SIDE - PAGE) // 2 + flow)
    return with_channels(cv2.remap(scene, sources, None, cv2.INTER_CUBIC,
                                   borderMode=cv2.BORDER_REFLECT))


def filmed(library: Library, rng: Random, steps: list[int]) -> list[Array]:
    """Film a scene that may drift or bend, behind a thing that may move."""
    scene = draw_scene(library, rng)
    bend = smooth_field(rng, int(rng.integers(2, 8)), 2)[:PAGE, :PAGE]
    bend *= log_uniform(rng, 0.03, 1.5) * chance(rng, 0.3)
    # One shift for each page has taken the whole pixels off a pan.
    pan = rng.normal(0, 2, 2) * chance(rng, 0.25)
    pages = [moved(scene, single(step * bend + step * pan
                                 - np.rint(step * pan))) for step in steps]
    if chance(rng, 0.35):
        thing = draw_scene(library, rng)
        field = smooth_field(rng, int(rng.integers(4, 14)))
        outline = single(field > rng.uniform(0, 1.2))
        speed = log_uniform(rng, 0.3, 10) * rng.normal(0, 1, 2)
        pages = [mix(page, moved(thing, single(step * speed)),
                     moved(outline, single(step * speed)))
                 for page, step in zip(pages, steps)]
    if chance(rng, 0.1):  # The light flickers, or the specimen bleaches.
        spread = log_uniform(rng, 0.005, 0.1)
        pages = [page * float(1 + rng.normal(0, spread)) for page in pages]
    return pages


def deep_field(rng: Random, steps: list[int], width: float, depth: float,
               density: float = 1) -> Array:
    """Return rows × columns × pages of blurred points. Where those are dense
    that is a smooth field of deviation 1."""
    spacing = max(depth / 2, 0.5)
    layers = np.arange(min(steps) - 3 * depth, max(steps) + 3 * depth + 1,
                       spacing)
    kernel = np.exp(-((layers[:, None] - np.array(steps)) / depth) ** 2 / 2)
    shape = (PAGE, PAGE, len(layers))
    if density < 1:
        points = single(rng.random(shape) < density * spacing)
    else:
        points = rng.standard_normal(shape, dtype=np.float32)
    field = blur(points @ single(kernel), width)
    return single(field / ((field.max() if density < 1 else field.std())
                           + 1e-9))


def sectioned(rng: Random, steps: list[int]) -> list[Array]:
    """Cut a specimen of bodies with walls, of spots, and of grain."""
    stretch = log_uniform(rng, 0.2, 2.5)

    def field(least: float, most: float, density: float = 1) -> Array:
        width = log_uniform(rng, least, most)
        return deep_field(rng, steps, width, max(width * stretch, 0.4),
                          density / width ** 2 if density < 1 else 1)

    def bodies() -> Array:
        steepness = log_uniform(rng, 1.5, 40)
        inside = np.tanh(steepness * (field(2.5, 9) - rng.uniform(-0.5, 1.2)))
        return blur(single(0.5 + inside / 2), rng.uniform(0.3, 1.2))

    def spots() -> Array:
        return field(0.9, 4, log_uniform(rng, 1e-3, 2e-2))

    def grain() -> Array:
        return single(log_uniform(rng, 0.03, 0.25) * field(0.8, 5) + 0.3)

    parts = [bodies, bodies, spots, spots, grain]
    volume = np.full((PAGE, PAGE, len(steps)), log_uniform(rng, 0.02, 0.3))
    for _ in range(rng.integers(1, 3)):
        volume += rng.uniform(0.2, 0.7) * parts[rng.integers(len(parts))]()
    return [with_channels(volume[..., k]) for k in range(len(steps))]


def unrelated(library: Library, rng: Random, steps: list[int]) -> list[Array]:
    """They may all be cut from one texture, which makes them look alike."""
    scene = draw_scene(library, rng)
    if chance(rng, 0.3):
        scene = resize(resize(scene, PAGE), SIDE)
    return [moved(single(np.rot90(scene, k)), single(rng.integers(-80, 80, 2)))
            for k in range(len(steps))]


def draw_noise(clean: Array, rng: Random) -> Array:
    """Take rows × columns × pages."""
    if chance(rng, 0.3):
        peak = log_uniform(rng, 2, 300)
        return single(rng.poisson(peak * np.clip(clean, 0, 9)) / peak - clean)
    noise = rng.standard_normal(clean.shape, dtype=np.float32)
    if chance(rng, 0.08):  # A codec or a resampling has made them share some.
        noise += rng.uniform(0.3, 1.5) * noise[..., :1].copy()
    if chance(rng, 0.45):
        noise = blur(noise, log_uniform(rng, 0.4, 1.2))
    return single(log_uniform(rng, 0.012, 0.2) * noise / noise.std())


def draw(library: Library, rng: Random) -> Stack:
    steps = draw_steps(rng)
    kinds: list[Callable[[], list[Array]]] = [
        lambda: filmed(library, rng, steps),
        lambda: sectioned(rng, steps),
        lambda: unrelated(library, rng, steps)]
    clean = single(np.dstack(kinds[rng.choice(3, p=odds([50, 40, 10]))]()))
    repeated = single(np.dstack([clean, *[clean[..., :1]] * SPARE_PAGES]))
    noise = single(draw_noise(repeated, rng).transpose(2, 0, 1))
    clean = single(clean.transpose(2, 0, 1))
    return Stack(noisy=clean + noise[:len(steps)], clean=clean, steps=steps,
                 spare=noise[len(steps):])
