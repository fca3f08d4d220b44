"""Simulated samples on disk, in shards that are each made once."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

import features
import samples
from arrays import BLOCK, SIDE, Array, single, to_planes
from scenes import Photographs

# The side of the part of each sample whose pixels are kept, in blocks.
KEPT = 6


class Shard(NamedTuple):
    """Arrays with an entry for each sample."""

    measured: Array
    levels: Array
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


def simulate(photographs: Photographs, folder: Path, seed: list[int],
             count: int, kinds: list[samples.Kind]) -> None:
    rng = np.random.default_rng(seed)
    columns: dict[str, list[ArrayLike]] = {key: [] for key in Shard._fields}
    columns["planes"].append(0)
    for _ in range(count):
        noisy, clean, step = samples.draw(photographs, rng, kinds)
        top, left = rng.integers(SIDE // BLOCK - KEPT + 1, size=2)
        kept = np.s_[top * BLOCK:(top + KEPT) * BLOCK,
                     left * BLOCK:(left + KEPT) * BLOCK]
        planes = to_planes(single(noisy[kept]))
        centres = np.median(planes[:, ::8, ::8], axis=(1, 2), keepdims=True)
        noise = single(noisy - clean)
        columns["measured"].append(features.measure(noisy))
        columns["levels"].append(features.noise_levels(noise))
        columns["step"].append(step)
        columns["corner"].append((top, left))
        columns["noisy"] += list((planes - centres).astype(np.float16))
        columns["noise"] += list(
            to_planes(single(noise[kept])).astype(np.float16))
        columns["planes"].append(len(columns["noisy"]))
    unfinished = folder.with_suffix(".part")
    unfinished.mkdir(exist_ok=True)
    for name, column in columns.items():
        np.save(unfinished / name, np.array(column))
    unfinished.rename(folder)


def load(folder: Path) -> Shard:
    return Shard(*(np.asarray(np.load(folder / f"{name}.npy", mmap_mode="r"))
                   for name in Shard._fields))
