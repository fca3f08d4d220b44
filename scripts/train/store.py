"""Simulated samples on disk, in shards that are each made once."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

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


class Shard(NamedTuple):
    """Arrays with an entry for each sample."""

    measured: Array
    # The levels of the noise, and those of the whole picture.
    levels: Array
    seen: Array
    step: Array
    # The first block that is kept, and the first of the sample's planes.
    corner: Array
    planes: Array
    # These have an entry for each plane, in half precision.
    noisy: Array
    noise: Array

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


def simulate(library: Library, folder: Path, seed: list[int],
             count: int) -> None:
    rng = np.random.default_rng(seed)
    columns: dict[str, list[ArrayLike]] = {key: [] for key in Shard._fields}
    columns["planes"].append(0)
    for _ in range(count):
        versions, step = samples.draw(library, rng)
        noisy = versions.stored
        top, left = rng.integers(SIDE // BLOCK - KEPT + 1, size=2)
        kept = np.s_[top * BLOCK:(top + KEPT) * BLOCK,
                     left * BLOCK:(left + KEPT) * BLOCK]
        noise = single(noisy[kept] - versions.clean[kept])
        columns["measured"].append(features.measure(noisy))
        columns["levels"].append(label(versions))
        columns["seen"].append(features.levels_of(noisy))
        columns["step"].append(step)
        columns["corner"].append((top, left))
        columns["noisy"] += list(
            centred(to_planes(single(noisy[kept]))).astype(np.float16))
        columns["noise"] += list(to_planes(noise).astype(np.float16))
        columns["planes"].append(len(columns["noisy"]))
    unfinished = folder.with_suffix(".part")
    unfinished.mkdir(exist_ok=True)
    for name, column in columns.items():
        np.save(unfinished / name, np.array(column))
    unfinished.rename(folder)


def load(folder: Path) -> Shard:
    return Shard(*(np.asarray(np.load(folder / f"{name}.npy", mmap_mode="r"))
                   for name in Shard._fields))
