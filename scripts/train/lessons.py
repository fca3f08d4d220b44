"""A batch for each network, drawn from the stored samples, and its loss."""

import numpy as np
import torch
from torch import Tensor

import guides
import metric
import survey
from arrays import BLOCK, SIDE, Array, Random, chance
from layers import from_blocks
from store import KEPT, Shard

BLOCKS = SIDE // BLOCK
SURVEY_BATCH = 24
METRIC_BATCH = 16
# The side of the crops that are solved, in blocks.
CROP = 4


def pick(shards: list[Shard], rng: Random,
         count: int) -> list[tuple[Shard, int]]:
    return [(shards[k], int(rng.integers(len(shards[k].step))))
            for k in rng.integers(len(shards), size=count)]


def survey_loss(network: survey.Survey, shards: list[Shard],
                rng: Random) -> Tensor:
    """Some batches are of small parts, as some pictures are small."""
    height, width = BLOCKS, BLOCKS
    if chance(rng, 0.3):
        height = width = int(rng.choice([1, 2, 3, 4, 6, 8, 12]))
    pictures, levels = [], []
    for shard, i in pick(shards, rng, SURVEY_BATCH):
        top, left = rng.integers(BLOCKS - np.array([height, width]) + 1)
        part = np.s_[i, top:top + height, left:left + width]
        pictures.append(
            (shard.measured[part], float(shard.step[i]), shard.is_colour(i)))
        levels.append(shard.levels[part])
    return survey.loss(network, survey.ask(pictures), from_blocks(levels))


@torch.no_grad()
def surveyed_maps(network: survey.Survey, question: survey.Question) -> Tensor:
    logs, doubts = network(question.inputs)
    return guides.block_maps(logs.exp() * question.reference, doubts,
                             question.floor, question.is_colour)


def turned(values: Array, way: int) -> Array:
    """Return one of the eight symmetries of a stack of squares."""
    if way & 1:
        values = values[:, ::-1]
    if way & 2:
        values = values[:, :, ::-1]
    return values.transpose(0, 2, 1) if way & 4 else values


def metric_loss(network: metric.Metric, surveyor: survey.Survey,
                shards: list[Shard], rng: Random) -> Tensor:
    """The metric learns from the survey's levels, and so from its faults."""
    picked = pick(shards, rng, METRIC_BATCH)
    question = survey.ask([
        (shard.measured[i], float(shard.step[i]), shard.is_colour(i))
        for shard, i in picked])
    all_maps = surveyed_maps(surveyor, question).numpy()
    side = CROP * BLOCK
    pixels = np.zeros((2, len(picked), 3, side, side), np.float16)
    maps = []
    for n, (shard, i) in enumerate(picked):
        offset, way = rng.integers(KEPT - CROP + 1, size=2), rng.integers(8)
        top, left = offset * BLOCK
        for k, stored in enumerate([shard.noisy, shard.noise]):
            crop = stored[shard.plane_range(i), top:top + side,
                          left:left + side]
            pixels[k, n, :len(crop)] = turned(crop, way)
        top, left = offset + shard.corner[i]
        maps.append(turned(all_maps[n, :, top:top + CROP, left:left + CROP],
                           way))
    noisy, noise = torch.from_numpy(pixels).float()
    cells = network(guides.guides(noisy, torch.from_numpy(np.stack(maps))))
    colours = question.is_colour.flatten().nonzero().flatten()
    return metric.loss(metric.denoise(cells, noisy, colours), noisy, noise,
                       question.is_colour)
