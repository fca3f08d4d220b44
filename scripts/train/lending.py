"""The network that says how much each neighbouring page lends, and its
lessons. The product's package neighbours computes the same.

It learns from the error that is left once the merged page has been solved.
"""

import math
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import avg_pool2d

import features
import metric
import pyramid
import stacks
from arrays import BLOCK, SIZES, Random, blur, single
from guides import blur as blurred, enlarge, taps
from layers import Layer
from library import Library
from stacks import MOST

BANDS, CELL = 3, 4
# The bands are parted by two blurs, of which the second follows the first.
BLURS = [1, math.sqrt(2.5 * 2.5 - 1)]
# Each band's energy is averaged over so many cells, and then over many more.
WINDOWS, WIDE_WINDOW = [0.7, 1, 1.6], 2.5
# The page's own detail is measured in the finer bands.
DETAILED = 2
INPUTS, WIDTH = 4 * BANDS + 2 * DETAILED + 2, 16
# Whatever the network says, a weight falls beyond so many times the noise.
MOST_ENERGY = 4
# A pixel that is so many deviations from others is an outlier.
FAR, FAIRLY_FAR = 7, 2.7
BATCH = 8


def white_shares() -> Tensor:
    """Return the variance of white noise in each band."""
    angles = math.pi * (torch.arange(32) + 0.5) / 32
    gains = []
    for width in BLURS:
        places = torch.arange(len(taps(width))) - len(taps(width)) // 2
        gain = torch.cos(angles[:, None] * places) @ taps(width)
        gains.append(torch.outer(gain, gain))
    first, second = gains[0], gains[0] * gains[1]
    passed = torch.stack([1 - first, first - second, second])
    return passed.square().mean((1, 2))


WHITE_SHARES = white_shares()


class Pages(NamedTuple):
    """A batch of stacks."""

    # Batch × 1 × rows × columns, and the same with MOST for the 1.
    own: Tensor
    neighbours: Tensor
    # Batch × MOST. A neighbour that is missing has 0.
    steps: Tensor
    # Batch × three scales, for each block.
    levels: Tensor


def in_bands(values: Tensor) -> Tensor:
    """Put an axis of bands before the rows."""
    fine = blurred(values, BLURS[0])
    coarse = blurred(fine, BLURS[1])
    return torch.stack([values - fine, fine - coarse, coarse], -3)


def expected(levels: Tensor) -> Tensor:
    """Return the energy that noise alone gives a difference, in each cell."""
    fine, middle, coarse = levels.square().unbind(1)
    variances = torch.stack([0.85 * fine + 0.15 * middle,
                             0.4 * middle + 0.6 * coarse, coarse], 1)
    return enlarge(enlarge(2 * WHITE_SHARES[:, None, None] * variances))


def energies(parts: Tensor) -> Tensor:
    cells = avg_pool2d(parts.square().flatten(0, -3), CELL)
    cells = cells.reshape(*parts.shape[:-2], *cells.shape[-2:])
    return torch.stack([blurred(band, window) for band, window
                        in zip(cells.unbind(-3), WINDOWS)], -3)


def gauged(ratio: Tensor) -> Tensor:
    """This is like its logarithm, but bounded."""
    bounded: Tensor = 4 - 8 / (ratio.sqrt() + 1)
    return bounded


def without_outliers(differences: Tensor, present: Tensor,
                     noise: Tensor) -> Tensor:
    variance = noise.sum(1, keepdim=True) / (2 * WHITE_SHARES.sum())
    variance = variance.repeat_interleave(CELL, 2).repeat_interleave(CELL, 3)
    known = torch.where(present[..., None, None], differences, math.inf)
    ranked = torch.cat([0 * differences[:, :1], known], 1).sort(1).values
    count, batch = 1 + present.sum(1), torch.arange(len(present))
    median = (ranked[batch, count.div(2, rounding_mode="floor")]
              + ranked[batch, (count - 1).div(2, rounding_mode="floor")])
    median = median[:, None] / 2
    apart = torch.minimum(differences.abs(), (differences - median).abs())
    kept = torch.where(apart.square() > FAIRLY_FAR ** 2 * variance, median,
                       differences)
    return kept * (kept.square() <= FAR ** 2 * variance)


def inputs_of(pages: Pages, parts: Tensor,
              noise: Tensor) -> tuple[Tensor, Tensor]:
    """Return those of each neighbour, and its energies over the noise's."""
    count = (pages.steps != 0).sum(1)[:, None, None, None]
    near = energies(parts)
    ratios = near / noise[:, None]
    own = energies(in_bands(pages.own[:, 0])[:, :DETAILED])
    of_all = energies(parts.sum(1) / count)
    shared = torch.cat([
        own / (noise[:, :DETAILED] / 2),
        blurred(own, WIDE_WINDOW) / (noise[:, :DETAILED] / 2),
        of_all / (noise * (1 + 1 / count) / 2),
        blurred(of_all, WIDE_WINDOW) / (noise * (1 + 1 / count) / 2)], 1)
    is_paired = (pages.steps[:, None] == -pages.steps[..., None]).any(2)
    places = torch.stack([pages.steps.abs().clamp(min=1).log(), is_paired], 2)
    return torch.cat([
        gauged(ratios), gauged(blurred(near, WIDE_WINDOW) / noise[:, None]),
        gauged(shared)[:, None].expand(-1, MOST, -1, -1, -1),
        places[..., None, None].expand(-1, -1, -1, *noise.shape[2:])],
        2), ratios


class Lender(nn.Module):
    """Each neighbour is judged by itself, and then beside the mean of all."""

    def __init__(self) -> None:
        super().__init__()
        self.alone = Layer(0, INPUTS, WIDTH)
        self.beside = Layer(0, 2 * WIDTH, WIDTH)
        # It has a spare output, as the kernels work on four at a time.
        self.head = Layer(0, WIDTH, BANDS + 1, 0.1)

    def weights(self, inputs: Tensor, present: Tensor) -> Tensor:
        def each(layer: Layer, values: Tensor) -> Tensor:
            outputs = layer(None, values.flatten(0, 1))
            return outputs.reshape(len(values), MOST, *outputs.shape[1:])

        marks = present[..., None, None, None]
        alone = each(self.alone, inputs).relu()
        mean = (marks * alone).sum(1, True) / marks.sum(1, True)
        beside = each(self.beside,
                      torch.cat([alone, mean.expand_as(alone)], 2)).relu()
        share = metric.rise(each(self.head, beside)[:, :, :BANDS]) / 2
        return marks * share * share

    def __call__(self, pages: Pages) -> tuple[Tensor, Tensor]:
        """Return the merged page, and the levels of the noise that is left."""
        present = pages.steps != 0
        differences = (pages.neighbours - pages.own) * present[..., None, None]
        noise = expected(pages.levels)
        parts = in_bands(differences)
        inputs, ratios = inputs_of(pages, parts, noise)
        weights = (self.weights(inputs, present)
                   * (MOST_ENERGY / ratios).clamp(max=1).square())
        total = 1 + weights.sum(1, keepdim=True)
        shares = enlarge(enlarge((weights / total).flatten(1, 2)))
        offered = in_bands(without_outliers(differences, present, noise))
        offered[:, :, -1] = parts[:, :, -1]
        lent = (shares * offered.flatten(1, 2)).sum(1, keepdim=True)
        left = (1 + weights.square().sum(1)) / total[:, 0].square()
        left = avg_pool2d(left, BLOCK // CELL).sqrt()
        return pages.own + lent, pages.levels * left


def surveyed(stack: stacks.Stack, rng: Random) -> Tensor:
    """Return levels that are about as far off as a survey's. Those of the
    pages' own noise would tell more of it than a survey can."""
    noises = stack.spare[..., None]
    squares = sum(features.levels_of(noise)[..., :3] ** 2 for noise in noises)
    levels = np.sqrt(blur(single(squares), 0.7) / len(noises))
    levels *= np.exp(rng.normal(0, 0.1) + rng.normal(0, 0.06, 3))
    return torch.from_numpy(single(levels + 1e-4)).permute(2, 0, 1)


def pages_of(drawn: list[stacks.Stack], rng: Random) -> Pages:
    side = drawn[0].noisy.shape[1]
    values = torch.zeros(len(drawn), 1 + MOST, side, side)
    steps = torch.zeros(len(drawn), 1 + MOST)
    for n, stack in enumerate(drawn):
        values[n, :len(stack.steps)] = torch.from_numpy(stack.noisy)
        steps[n, :len(stack.steps)] = torch.tensor(stack.steps)
    return Pages(own=values[:, :1], neighbours=values[:, 1:],
                 steps=steps[:, 1:],
                 levels=torch.stack([surveyed(stack, rng) for stack in drawn]))


def loss(network: Lender, solver: pyramid.Pyramid, library: Library,
         rng: Random) -> Tensor:
    """Return the mean log error. What is far below the noise counts little."""
    usual_doubt, floor_share, share_of_noise = 0.1, 0.02, 0.002
    least_error = 1e-12  # Counts of a black scene have no noise.
    drawn = [stacks.draw(library, rng) for _ in range(BATCH)]
    pages = pages_of(drawn, rng)
    merged, left = network(pages)
    levels = left.repeat(1, 3, 1, 1)
    noise = pyramid.Noise(
        levels=levels, doubts=torch.full_like(levels, usual_doubt),
        floor=floor_share * pages.levels.mean((1, 2, 3), keepdim=True),
        is_colour=torch.zeros(BATCH, 1, 1, 1),
        gains=torch.ones(BATCH, SIZES, 6))
    planes = torch.cat([merged, 0 * pages.own, 0 * pages.own], 1)
    clean = torch.from_numpy(np.stack([stack.clean[0] for stack in drawn]))
    error = ((solver(planes, noise)[:, 0] - clean).square()
             + share_of_noise * (pages.own[:, 0] - clean).square())
    return (error.mean((1, 2)) + least_error).log().mean()
