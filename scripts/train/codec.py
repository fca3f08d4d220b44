"""A JPEG codec whose steps torch can follow, and the tables that encoders use.

Values are in levels of 255. Chroma is about 0.
"""

import math
from typing import NamedTuple

import cv2
import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import (avg_pool2d, interpolate, pixel_shuffle,
                                 pixel_unshuffle)

from arrays import Array, Random, chance, log_uniform, single

BLOCK = 8
TO_YCBCR = torch.tensor([[0.299, 0.587, 0.114], [-0.168736, -0.331264, 0.5],
                         [0.5, -0.418688, -0.081312]])
TO_RGB = torch.linalg.inv(TO_YCBCR)
# A smoothed picture is moved back to within so many steps of each stored
# coefficient. The product's package deblock does the same.
SLACK = 0.35


def dct_matrix() -> Tensor:
    places = torch.arange(BLOCK)
    rows = torch.cos(math.pi * places[:, None] * (places + 0.5) / BLOCK)
    rows /= rows.square().sum(dim=1, keepdim=True).sqrt()
    return torch.kron(rows, rows)


DCT = dct_matrix()


def usual_tables() -> Array:
    """Return the standard's examples for luma and chroma, which are libjpeg's
    at quality 50, row by row."""
    _, coded = cv2.imencode(".jpg", np.zeros((8, 8, 3), np.uint8),
                            [cv2.IMWRITE_JPEG_QUALITY, 50])
    data, marker = bytes(coded), b"\xff\xdb\x00\x43"
    zigzag = sorted(range(BLOCK * BLOCK), key=lambda k: (
        k // BLOCK + k % BLOCK,
        k // BLOCK if (k // BLOCK + k % BLOCK) % 2 else k % BLOCK))
    tables = np.zeros((2, BLOCK * BLOCK), np.float32)
    for table, segment in zip(tables, data.split(marker)[1:]):
        table[zigzag] = list(segment[1:1 + BLOCK * BLOCK])
    return tables


USUAL_TABLES = usual_tables()


def draw_tables(rng: Random) -> Array:
    """Return the steps of Y, Cb and Cr. Other encoders tilt libjpeg's tables,
    or use one for all."""
    tables = USUAL_TABLES[[0, 1, 1]]
    if chance(rng, 0.3):
        if chance(rng, 0.4):
            tables = USUAL_TABLES[[0, 0, 0]]
        tables = 20 * (tables / 20) ** rng.uniform(0, 1.3)
        tables = tables * np.exp(rng.normal(0, 0.1, tables.shape))
        tables[1:] *= log_uniform(rng, 0.5, 2)
    # From about quality 6 to quality 90.
    return single(np.clip(np.rint(tables * log_uniform(rng, 0.2, 8)), 1, 255))


def mixed(matrix: Tensor, planes: Tensor) -> Tensor:
    return torch.einsum("ij,bjyx->biyx", matrix, planes)


def transform(plane: Tensor) -> Tensor:
    """Turn batch × 1 × rows × columns into batch × 64 × blocks × blocks."""
    return mixed(DCT, pixel_unshuffle(plane, BLOCK))


def inverse(coefficients: Tensor) -> Tensor:
    return pixel_shuffle(mixed(DCT.T, coefficients), BLOCK)


class Coded(NamedTuple):
    """A batch of files of one sampling."""

    # Each component's stored numbers, and batch × 3 × 64 steps.
    indices: list[Tensor]
    steps: Tensor
    # A sample of chroma stands for so many rows and columns.
    shrink: tuple[int, int]

    def shrink_of(self, k: int) -> tuple[int, int]:
        return self.shrink if k > 0 else (1, 1)

    def steps_of(self, k: int) -> Tensor:
        return self.steps[:, k, :, None, None]


def coefficients_of(planes: Tensor, k: int, shrink: tuple[int, int]) -> Tensor:
    level = 128 if k == 0 else 0
    return transform(avg_pool2d(planes[:, k:k + 1], shrink) - level)


def encode(rgb: Tensor, steps: Tensor, shrink: tuple[int, int],
           dead_zones: Tensor) -> Coded:
    """Some encoders round towards 0 by a dead zone, to save bits."""
    planes = mixed(TO_YCBCR, rgb).round()
    coded = Coded(indices=[], steps=steps, shrink=shrink)
    for k in range(3):
        exact = (coefficients_of(planes, k, coded.shrink_of(k))
                 / coded.steps_of(k))
        lean = dead_zones[:, None, None, None] * exact.sign()
        lean[:, 0] = 0
        coded.indices.append((exact - lean).round())
    return coded


def decode(coded: Coded) -> Tensor:
    """Return RGB as libjpeg gives it."""
    planes = []
    for k, indices in enumerate(coded.indices):
        samples = inverse(indices * coded.steps_of(k)).round().clamp(-128, 127)
        planes.append(interpolate(samples + (128 if k == 0 else 0),
                                  scale_factor=coded.shrink_of(k),
                                  mode="bilinear"))
    return mixed(TO_RGB, torch.cat(planes, 1)).round().clamp(0, 255)


def project(planes: Tensor, coded: Coded) -> Tensor:
    """Return the nearest Y, Cb and Cr that are well within the intervals."""
    moves = []
    for k, indices in enumerate(coded.indices):
        steps, shrink = coded.steps_of(k), coded.shrink_of(k)
        apart = coefficients_of(planes, k, shrink) / steps - indices
        move = inverse((apart.clamp(-SLACK, SLACK) - apart) * steps)
        moves.append(interpolate(move, scale_factor=shrink))
    return planes + torch.cat(moves, 1)
