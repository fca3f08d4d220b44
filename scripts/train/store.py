"""Simulated samples on disk, in shards that are each made once."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

import features
import samples
from arrays import BLOCK, SIDE, SIZES, Array, halve, single, to_planes
from history import Versions
from library import Library

# The side of the part of each sample whose pixels are kept, in blocks.
KEPT = 7
# A codec's error counts as noise up to so many times the noise that went in.
# The label then does not jump between a clean JPEG and a faintly noisy one.
MOST_CODED = 1.5

# The upper halves of float32 numbers, so that many samples fit in memory.
Packed = NDArray[np.uint16]
# A sample, or some of its rows and columns of blocks.
Part = int | tuple[int, slice, slice]


def packed(values: Array) -> Packed:
    half = np.uint32(1 << 15)
    return ((values.view(np.uint32) + half) >> 16).astype(np.uint16)


def unpacked(values: Packed) -> Array:
    return (values.astype(np.uint32) << 16).view(np.float32)


class Blocks(NamedTuple):
    """Arrays with an entry for each sample, at one of its sizes."""

    # The blocks' measurements, and their means, which need all their digits.
    measured: Packed
    means: Array
    # The levels of the noise, and those of the whole picture.
    levels: Packed
    seen: Packed

    def measurements(self, part: Part) -> Array:
        measured = unpacked(self.measured[part])
        measured[..., features.MEAN] = self.means[part]
        return measured


class Shard(NamedTuple):
    """Arrays with an entry for each sample."""

    sizes: list[Blocks]
    step: Array
    # The first block that is kept, and the first of the sample's planes.
    corner: Array
    planes: Array
    # These have an entry for each plane, in half precision, or are empty.
    noisy: Array
    noise: Array

    def view(self, part: Part, size: int) -> features.View:
        i = part if isinstance(part, int) else part[0]
        return features.View(measured=self.sizes[size].measurements(part),
                             step=float(self.step[i]) / 2 ** size,
                             is_colour=self.is_colour(i), size=size)

    def has_pixels(self) -> bool:
        return len(self.noisy) > 0

    def plane_range(self, i: int) -> slice:
        return slice(int(self.planes[i]), int(self.planes[i + 1]))

    def is_colour(self, i: int) -> bool:
        return bool(self.planes[i + 1] - self.planes[i] > 1)


def label(versions: Versions) -> Array:
    """Return the levels that the survey should find."""
    if versions.uncoded is versions.clean:
        blocks = len(versions.clean) // BLOCK
        return np.zeros((blocks, blocks, features.LEVELS), np.float32)
    levels = features.levels_of(versions.stored - versions.clean)
    if versions.stored is versions.uncoded:
        return levels
    uncoded = features.levels_of(versions.uncoded - versions.clean)
    most = MOST_CODED * np.linalg.norm(uncoded, axis=2, keepdims=True)
    size = np.linalg.norm(levels, axis=2, keepdims=True)
    return single(levels * np.minimum(1, most / (size + 1e-20)))


def centred(planes: Array) -> Array:
    """Bring the scene near 0, where half precision is enough. A window or a
    margin far from the scene's range must not be taken for it."""
    centres = np.median(planes[:, ::8, ::8], axis=(1, 2), keepdims=True)
    return single(planes - np.clip(centres, -1, 2))


def blocks_of(versions: Versions) -> dict[str, ArrayLike]:
    """Return a sample's entry in each array of its blocks, at each size."""
    entries: dict[str, ArrayLike] = {}
    for size in range(SIZES):
        if size > 0:
            versions = versions.edited(halve)
        measured = features.measure(versions.stored, size)
        entries |= {
            f"measured{size}": packed(measured),
            f"means{size}": measured[..., features.MEAN].copy(),
            f"levels{size}": packed(label(versions)),
            f"seen{size}": packed(features.levels_of(versions.stored))}
    return entries


def simulate(library: Library, folder: Path, seed: list[int], count: int,
             with_pixels: bool) -> None:
    """Only the metric learns from pixels."""
    rng = np.random.default_rng(seed)
    columns: dict[str, list[ArrayLike]] = {
        "planes": [0], "noisy": [], "noise": []}
    planes = 0
    for _ in range(count):
        versions, step = samples.draw(library, rng)
        noisy = versions.stored
        top, left = rng.integers(SIDE // BLOCK - KEPT + 1, size=2)
        planes += noisy.shape[2]
        entries = blocks_of(versions)
        entries.update(step=step, corner=(top, left), planes=planes)
        for name, entry in entries.items():
            columns.setdefault(name, []).append(entry)
        if with_pixels:
            kept = np.s_[top * BLOCK:(top + KEPT) * BLOCK,
                         left * BLOCK:(left + KEPT) * BLOCK]
            noise = single(noisy[kept] - versions.clean[kept])
            columns["noisy"] += list(
                centred(to_planes(single(noisy[kept]))).astype(np.float16))
            columns["noise"] += list(to_planes(noise).astype(np.float16))
    unfinished = folder.with_suffix(".part")
    unfinished.mkdir(exist_ok=True)
    for name, column in columns.items():
        np.save(unfinished / name, np.array(column))
    unfinished.rename(folder)


def load(folder: Path) -> Shard:
    mapped = {path.stem: np.load(path, mmap_mode="r").view(np.ndarray)
              for path in folder.glob("*.npy")}
    sizes = [Blocks(*(mapped[f"{name}{size}"] for name in Blocks._fields))
             for size in range(SIZES)]
    return Shard(sizes, *(mapped[name] for name in Shard._fields[1:]))
