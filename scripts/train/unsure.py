"""Fit the doubt above which the product says that it is unsure."""

import math
from typing import NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

import lessons
import survey
from layers import from_blocks
from store import Shard, unpacked

# An estimate is far off if it is wrong by this factor.
FAR = 1.5
# So many of the estimates that are called unsure should be far off.
PRECISION = 2 / 3


class Trials(NamedTuple):
    """An entry for each sample."""

    doubts: NDArray[np.float64]
    far_off: NDArray[np.bool_]


def luma_level(levels: Tensor, floor: Tensor) -> Tensor:
    """Return each picture's RMS. What is near the floor cannot be far off."""
    squares = levels[:, :3].square().mean((1, 2, 3))
    return torch.hypot(squares.sqrt(), 2 * floor.flatten())


def picture_doubt(doubts: Tensor) -> Tensor:
    """Return the mean doubt of luma, as the product's verdict does."""
    return doubts[:, :3].mean((1, 2, 3))


@torch.no_grad()
def trials(network: survey.Survey, shards: list[Shard]) -> Trials:
    doubts, far_off = [], []
    for shard in shards:
        for indices, question in lessons.questions(shard):
            logs, block_doubts = network(question.inputs)
            found = logs.exp() * question.reference
            true = from_blocks([unpacked(shard.levels[i]) for i in indices])
            error = (luma_level(found, question.floor)
                     / luma_level(true, question.floor)).log().abs()
            doubts += picture_doubt(block_doubts).tolist()
            far_off += (error > math.log(FAR)).tolist()
    return Trials(doubts=np.array(doubts), far_off=np.array(far_off))


def threshold(fitted: Trials) -> float:
    """Return the lowest doubt above which enough estimates are far off."""
    order = np.argsort(-fitted.doubts)
    shares = np.cumsum(fitted.far_off[order]) / np.arange(1, len(order) + 1)
    enough = np.flatnonzero(shares >= PRECISION)
    return float(fitted.doubts[order[enough[-1] if len(enough) else 0]])


def report(tested: Trials, most_doubt: float) -> str:
    unsure = tested.doubts > most_doubt
    both = np.sum(unsure & tested.far_off)
    return (f"Of {len(unsure)} unseen samples {tested.far_off.sum()} are far "
            f"off. Above a doubt of {most_doubt:.3f} are {unsure.sum()}, of "
            f"which {both} are far off.")
