"""A batch for each network, drawn from the stored samples, and its loss."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

import guides
import jitter
import metric
import survey
from arrays import BLOCK, SIDE, Array, Random, chance, odds
from features import View
from layers import from_blocks
from store import KEPT, Shard, unpacked

BLOCKS = SIDE // BLOCK
# The survey also learns from parts of samples, as some pictures are small.
# These are the odds of a batch, the side of its parts in blocks, and how many.
SURVEY_BATCHES = [(20, BLOCKS, 20), (40, 12, 32), (20, 8, 64), (7, 6, 64),
                  (5, 4, 64), (3, 3, 48), (3, 2, 32), (2, 1, 24)]
METRIC_BATCH = 16
# The side of the crops that are solved, in blocks.
CROP = 4


def survey_loss(network: survey.Survey, shards: list[Shard],
                rng: Random) -> Tensor:
    which = rng.choice(len(SURVEY_BATCHES),
                       p=odds([batch[0] for batch in SURVEY_BATCHES]))
    _, side, count = SURVEY_BATCHES[which]
    width = side
    if side <= 2 and chance(rng, 0.6):
        width = int(rng.integers(2, BLOCKS))
    is_thin = side == 1 or side == 2 and chance(rng, 0.5)
    views, levels, seen = [], [], []
    for k in rng.integers(len(shards), size=count):
        shard = shards[k]
        i = int(rng.integers(len(shard.step)))
        top = rng.integers(BLOCKS - side + 1)
        left = rng.integers(BLOCKS - width + 1)
        part = (i, slice(top, top + side), slice(left, left + width))
        way = int(rng.integers(8 if width == side else 4))
        views.append(View(
            measured=jitter.varied(shard.measurements(part), way, rng),
            step=float(shard.step[i]), is_colour=shard.is_colour(i),
            is_thin=is_thin))
        levels.append(jitter.turned(unpacked(shard.levels[part]), way))
        seen.append(jitter.turned(unpacked(shard.seen[part]), way))
    return survey.loss(network, survey.ask(views, rng), from_blocks(levels),
                       from_blocks(seen))


def questions(shard: Shard) -> Iterator[tuple[range, survey.Question]]:
    """Go through a shard's whole samples, some at a time."""
    batch = 25
    for first in range(0, len(shard.step), batch):
        indices = range(first, min(first + batch, len(shard.step)))
        yield indices, survey.ask([
            View(measured=shard.measurements(i), step=float(shard.step[i]),
                 is_colour=shard.is_colour(i)) for i in indices])


class Surveyed(NamedTuple):
    """A sample, with the survey's maps of the part whose pixels are kept."""

    shard: Shard
    number: int
    maps: Array


@torch.no_grad()
def surveyed(network: survey.Survey, shards: list[Shard]) -> list[Surveyed]:
    """Return the samples in which the survey finds noise. The metric learns
    from the survey's levels, and so from its faults."""
    result = []
    for shard in filter(Shard.has_pixels, shards):
        for indices, question in questions(shard):
            logs, doubts = network(question.inputs)
            all_maps = guides.block_maps(
                logs.exp() * question.reference, doubts, question.floor,
                question.is_colour).numpy()
            for i, maps in zip(indices, all_maps):
                top, left = shard.corner[i]
                kept = maps[:, top:top + KEPT, left:left + KEPT].copy()
                if kept[guides.AMOUNTS].any():
                    result.append(Surveyed(shard=shard, number=i, maps=kept))
    return result


def turned(values: Array, way: int) -> Array:
    """Return one of the eight symmetries of a stack of squares."""
    if way & 1:
        values = values[:, ::-1]
    if way & 2:
        values = values[:, :, ::-1]
    return values.transpose(0, 2, 1) if way & 4 else values


def metric_loss(network: metric.Metric, samples: list[Surveyed],
                rng: Random) -> Tensor:
    picked = [samples[k]
              for k in rng.integers(len(samples), size=METRIC_BATCH)]
    side = CROP * BLOCK
    pixels = np.zeros((2, len(picked), 3, side, side), np.float16)
    crops = []
    for n, (shard, i, maps) in enumerate(picked):
        row, column = rng.integers(KEPT - CROP + 1, size=2)
        way = int(rng.integers(8))
        top, left = row * BLOCK, column * BLOCK
        for k, stored in enumerate([shard.noisy, shard.noise]):
            crop = stored[shard.plane_range(i), top:top + side,
                          left:left + side]
            pixels[k, n, :len(crop)] = turned(crop, way)
        crops.append(turned(maps[:, row:row + CROP, column:column + CROP],
                            way))
    noisy, noise = torch.from_numpy(pixels).float()
    is_colour = torch.tensor([float(shard.is_colour(i))
                              for shard, i, _ in picked])
    cells = network(guides.guides(noisy, torch.from_numpy(np.stack(crops))))
    solved = metric.denoise(cells, noisy, is_colour.nonzero().flatten())
    return metric.loss(solved, noisy, noise, is_colour)
