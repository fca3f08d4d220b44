"""Simulated samples on disk, in shards that are each made once."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

import features
import samples
from arrays import BLOCK, SIDE, Array, single, to_planes
from history import Versions
from library import Library

# The side of the part of each sample whose pixels are kept, in blocks.
KEPT = 5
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


class Shard(NamedTuple):
    """Arrays with an entry for each sample."""

    # The blocks' measurements, and their means, which need all their digits.
    measured: Packed
    means: Array
    # The levels of the noise, and those of the whole picture.
    levels: Packed
    seen: Packed
    step: Array
    # The first block that is kept, and the first of the sample's planes.
    corner: Array
    planes: Array
    # These have an entry for each plane, in half precision, or are empty.
    noisy: Array
    noise: Array

    def measurements(self, part: Part) -> Array:
        measured = unpacked(self.measured[part])
        measured[..., features.MEAN] = self.means[part]
        return measured

    def has_pixels(self) -> bool:
        return len(self.noisy) > 0

    def plane_range(self, i: int) -> slice:
        return slice(int(self.planes[i]), int(self.planes[i + 1]))

    def is_colour(self, i: int) -> bool:
        return bool(self.planes[i + 1] - self.planes[i] > 1)


def label(versions: Versions) -> Array:
    """Return the levels that the survey should find."""
    if versions.uncoded is versions.clean:
        blocks = SIDE // BLOCK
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


def simulate(library: Library, folder: Path, seed: list[int], count: int,
             with_pixels: bool) -> None:
    """Only the metric learns from pixels."""
    rng = np.random.default_rng(seed)
    columns: dict[str, list[ArrayLike]] = {key: [] for key in Shard._fields}
    planes = 0
    columns["planes"].append(planes)
    for _ in range(count):
        versions, step = samples.draw(library, rng)
        noisy = versions.stored
        measured = features.measure(noisy)
        top, left = rng.integers(SIDE // BLOCK - KEPT + 1, size=2)
        planes += noisy.shape[2]
        columns["measured"].append(packed(measured))
        columns["means"].append(measured[..., features.MEAN].copy())
        columns["levels"].append(packed(label(versions)))
        columns["seen"].append(packed(features.levels_of(noisy)))
        columns["step"].append(step)
        columns["corner"].append((top, left))
        columns["planes"].append(planes)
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
    return Shard(*(np.asarray(np.load(folder / f"{name}.npy", mmap_mode="r"))
                   for name in Shard._fields))
