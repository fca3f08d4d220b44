"""A batch for each network, drawn from the stored samples, and its loss."""

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

import guides
import jitter
import metric
import pyramid
import survey
from arrays import BLOCK, SIDE, SIZES, Array, Random, chance, odds
from layers import from_blocks
from store import KEPT, Shard, unpacked

BLOCKS = SIDE // BLOCK
# The survey also learns from parts of samples, as some pictures are small.
# These are the odds of a batch, how often its samples are halved, the side of
# its parts in blocks, and how many.
SURVEY_BATCHES = [
    (15, 0, BLOCKS, 20), (30, 0, 12, 32), (15, 0, 8, 64), (5, 0, 6, 64),
    (4, 0, 4, 64), (2, 0, 3, 48), (2, 0, 2, 32), (1.5, 0, 1, 24),
    (12, 1, BLOCKS // 2, 64), (2, 1, 4, 64), (1, 1, 2, 32),
    (9, 2, BLOCKS // 4, 128), (1.5, 2, 2, 32)]
METRIC_BATCH = 8
# The side of the crops that are solved, in blocks.
CROP = 6


def survey_loss(network: survey.Survey, shards: list[Shard],
                rng: Random) -> Tensor:
    which = rng.choice(len(SURVEY_BATCHES),
                       p=odds([batch[0] for batch in SURVEY_BATCHES]))
    _, size, side, count = SURVEY_BATCHES[which]
    blocks = BLOCKS >> size
    width = side
    if side <= 2 and chance(rng, 0.6):
        width = int(rng.integers(2, blocks))
    is_thin = side == 1 or side == 2 and chance(rng, 0.5)
    views, levels, seen = [], [], []
    for k in rng.integers(len(shards), size=count):
        shard = shards[k]
        i = int(rng.integers(len(shard.step)))
        top = rng.integers(blocks - side + 1)
        left = rng.integers(blocks - width + 1)
        part = (i, slice(top, top + side), slice(left, left + width))
        way = int(rng.integers(8 if width == side else 4))
        view, stored = shard.view(part, size), shard.sizes[size]
        views.append(view._replace(
            measured=jitter.varied(view.measured, way, rng), is_thin=is_thin))
        levels.append(jitter.turned(unpacked(stored.levels[part]), way))
        seen.append(jitter.turned(unpacked(stored.seen[part]), way))
    return survey.loss(network, survey.ask(views, rng), from_blocks(levels),
                       from_blocks(seen))


def noise_in(network: survey.Survey,
             questions: list[survey.Question]) -> pyramid.Noise:
    """Take a question for each size of some pictures."""
    answers = [network(question.inputs) for question in questions]
    levels = [logs.exp() * question.reference
              for (logs, _), question in zip(answers, questions)]
    full = questions[0]
    return pyramid.Noise(levels=levels[0], doubts=answers[0][1],
                         floor=full.floor, is_colour=full.is_colour,
                         gains=pyramid.gains_of(levels, full.is_colour))


class Surveyed(NamedTuple):
    """A sample, and what the surveys say of the part whose pixels are kept."""

    shard: Shard
    number: int
    # The levels and then the doubts of each block.
    blocks: Array
    floor: float
    gains: Array


@torch.no_grad()
def surveyed(network: survey.Survey, shards: list[Shard]) -> list[Surveyed]:
    """Return the samples in which the survey finds noise. The metric learns
    from the survey's levels, and so from its faults."""
    batch, result = 25, []
    for shard in filter(Shard.has_pixels, shards):
        for first in range(0, len(shard.step), batch):
            indices = range(first, min(first + batch, len(shard.step)))
            found = noise_in(network, [
                survey.ask([shard.view(i, size) for i in indices])
                for size in range(SIZES)])
            amounts = guides.block_maps(*found, 0)[:, guides.AMOUNTS].numpy()
            blocks = torch.cat([found.levels, found.doubts], 1).numpy()
            for n, i in enumerate(indices):
                top, left = shard.corner[i]
                kept = np.s_[n, :, top:top + KEPT, left:left + KEPT]
                if amounts[kept].any():
                    result.append(Surveyed(
                        shard=shard, number=i, blocks=blocks[kept].copy(),
                        floor=float(found.floor[n]),
                        gains=found.gains[n].numpy().copy()))
    return result


def turned(values: Array, way: int) -> Array:
    """Return one of the eight symmetries of a stack of squares."""
    if way & 1:
        values = values[:, ::-1]
    if way & 2:
        values = values[:, :, ::-1]
    return values.transpose(0, 2, 1) if way & 4 else values


def metric_loss(network: pyramid.Pyramid, samples: list[Surveyed],
                rng: Random) -> Tensor:
    picked = [samples[k]
              for k in rng.integers(len(samples), size=METRIC_BATCH)]
    side = CROP * BLOCK
    pixels = np.zeros((2, len(picked), 3, side, side), np.float16)
    crops = []
    for n, (shard, i, blocks, _, _) in enumerate(picked):
        row, column = rng.integers(KEPT - CROP + 1, size=2)
        way = int(rng.integers(8))
        top, left = row * BLOCK, column * BLOCK
        for k, stored in enumerate([shard.noisy, shard.noise]):
            crop = stored[shard.plane_range(i), top:top + side,
                          left:left + side]
            pixels[k, n, :len(crop)] = turned(crop, way)
        crops.append(turned(blocks[:, row:row + CROP, column:column + CROP],
                            way))
    noisy, noise = torch.from_numpy(pixels).float()
    levels, doubts = torch.from_numpy(np.stack(crops)).chunk(2, dim=1)
    floor, is_colour = torch.tensor([
        [sample.floor, float(sample.shard.is_colour(sample.number))]
        for sample in picked]).T[..., None, None, None]
    found = pyramid.Noise(
        levels=levels, doubts=doubts, floor=floor, is_colour=is_colour,
        gains=torch.from_numpy(np.stack([sample.gains for sample in picked])))
    return metric.loss(network(noisy, found), noisy, noise, is_colour)
