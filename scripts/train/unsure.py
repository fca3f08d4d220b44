"""Fit the doubt above which the product says that it is unsure.

It follows the product's path, on which a doubtful picture is surveyed again
with its blocks in other places.
"""

import math
from typing import NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

import features
import samples
import store
import survey
from arrays import SIDE, Array
from layers import from_blocks
from library import Library

# An estimate is far off if it is wrong by this factor.
FAR = 1.5
# So many of the estimates that are called unsure should be far off.
PRECISION = 2 / 3
# These are as in the product's reconsider.go. The corners are (x, y).
OTHER_PLACINGS = [(3, 6), (6, 1), (1, 3)]
SOME_DOUBT = 0.5


class Verdicts(NamedTuple):
    """An entry for each sample."""

    doubts: NDArray[np.float64]
    far_off: NDArray[np.bool_]


class Trials(NamedTuple):
    """The verdicts after one look, and after all the placings."""

    first: Verdicts
    reconsidered: Verdicts

    def shipped(self, most_doubt: float) -> Verdicts:
        looks_again = self.first.doubts > SOME_DOUBT * most_doubt
        return Verdicts(*(np.where(looks_again, again, first) for first, again
                          in zip(self.first, self.reconsidered)))


def placed(picture: Array, left: int, top: int) -> Array:
    """Return the squares from a corner on. The last ones are moved in."""
    def lines(first: int) -> NDArray[np.int64]:
        starts = np.minimum(np.arange(first, SIDE, features.SQUARE),
                            SIDE - features.SQUARE)
        lines = starts[:, None] + np.arange(features.SQUARE)
        return np.asarray(lines.ravel())

    return np.ascontiguousarray(picture[lines(top)][:, lines(left)])


def luma_level(levels: Tensor, floor: float) -> float:
    """Return a picture's RMS. What is near the floor cannot be far off."""
    return math.hypot(float(levels[:3].square().mean().sqrt()), 2 * floor)


def verdicts(network: survey.Survey,
             sample: samples.Sample) -> list[tuple[float, bool]]:
    """Return the doubt, and whether it is far off, for both of the trials."""
    stored = sample.versions.stored
    question = survey.ask([
        features.View(measured=features.measure(placed(stored, *corner)),
                      step=sample.step, is_colour=stored.shape[2] > 1)
        for corner in [(0, 0), *OTHER_PLACINGS]])
    logs, doubts = network(question.inputs)
    levels = logs.exp() * question.reference
    floor = float(question.floor[0])
    true = luma_level(from_blocks([store.label(sample.versions)])[0], floor)
    result = []
    for looks in (1, len(levels)):
        error = math.log(luma_level(levels[:looks].mean(0), floor) / true)
        result.append((float(doubts[:looks, :3].mean()),
                       abs(error) > math.log(FAR)))
    return result


@torch.no_grad()
def trials(network: survey.Survey, library: Library, seed: list[int],
           count: int) -> Trials:
    rng = np.random.default_rng(seed)
    table = np.array([verdicts(network, samples.draw(library, rng))
                      for _ in range(count)])
    return Trials(*(Verdicts(doubts=doubts, far_off=far_off > 0)
                    for doubts, far_off in table.transpose(1, 2, 0)))


def threshold(fitted: Trials) -> float:
    """Return the lowest doubt above which enough estimates are far off. All
    that are near it have been reconsidered."""
    doubts, far_off = fitted.reconsidered
    order = np.argsort(-doubts)
    shares = np.cumsum(far_off[order]) / np.arange(1, len(order) + 1)
    enough = np.flatnonzero(shares >= PRECISION)
    return float(doubts[order[enough[-1] if len(enough) else 0]])


def report(tested: Trials, most_doubt: float) -> str:
    doubts, far_off = tested.shipped(most_doubt)
    unsure = doubts > most_doubt
    return (f"Of {len(unsure)} unseen samples {far_off.sum()} are far off. "
            f"Above a doubt of {most_doubt:.3f} are {unsure.sum()}, of which "
            f"{np.sum(unsure & far_off)} are far off.")
