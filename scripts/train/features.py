"""The survey's inputs. The product's package noise computes the same."""

import math
from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import ArrayLike

from arrays import BLOCK, Array, single, to_planes

SUB = BLOCK // 2
# The columns of a block's measurements. Energies come first.
ENERGIES = 34
MIDDLE, TOTAL = 9, 33
MEAN = ENERGIES
SHAPES = 19
INPUTS = ENERGIES + SHAPES + 5
# Noise below this share of the picture's deviation does not matter.
FAINT = 0.003
# Log amplitudes are cut off here, so that a lamp is not unlike an edge.
MOST_LOG = 6.0
# Luma is exact in the product, but rounded here.
TIE = 4e-7


def band_table() -> Array:
    """Return the weights by which a DCT's squares make each band."""
    down, across = (index.ravel() for index in np.mgrid[:SUB, :SUB])
    radius = np.hypot(down, across)
    edges = [0, 1.5, 2.5, 3.7, 5.2, 7, 99]
    rings = [(radius > a) & (radius <= b) for a, b in zip(edges, edges[1:])]
    bands = np.array([
        *rings, (across >= 4) & (down <= 1), (down >= 4) & (across <= 1),
        rings[0] | rings[1], rings[2] | rings[3], rings[4] | rings[5],
        radius > 0])
    return single(bands / bands.sum(axis=1, keepdims=True))


def dct_table() -> Array:
    rows = np.cos(np.pi * np.outer(np.arange(SUB), np.arange(SUB) + 0.5) / SUB)
    rows /= np.linalg.norm(rows, axis=1, keepdims=True)
    return single(np.kron(rows, rows))


BANDS, DCT = band_table(), dct_table()
# The low, middle and high bands, and that of all frequencies.
WIDE, ALL = slice(8, 11), 11


def ratio(top: Array, bottom: Array) -> Array:
    return single(top / (bottom + 1e-30))


def transform(planes: Array) -> tuple[Array, Array]:
    """Return the DCTs of each block's quarters, and of it at half size."""
    count, rows, columns = planes.shape[0], *(
        side // BLOCK for side in planes.shape[1:])
    blocks = planes.reshape(count, rows, BLOCK, columns, BLOCK)
    blocks = blocks - blocks[:, :, :1, :, :1]  # A flat block gives exactly 0.
    quarters = blocks.reshape(count, rows, 2, SUB, columns, 2, SUB)
    quarters = quarters.transpose(0, 1, 4, 2, 5, 3, 6).reshape(-1, SUB * SUB)
    pairs = blocks[:, :, ::2] + blocks[:, :, 1::2]
    halved = (pairs[..., ::2] + pairs[..., 1::2]) / 2
    halved = halved.transpose(0, 1, 3, 2, 4).reshape(-1, SUB * SUB)
    return ((quarters @ DCT.T).reshape(count, rows * columns, 4, -1),
            (halved @ DCT.T).reshape(count, rows * columns, -1))


def in_bands(values: Array) -> Array:
    flat = values.reshape(-1, SUB * SUB) @ BANDS.T
    return single(flat.reshape(*values.shape[:-1], -1))


def in_blocks(plane: Array) -> Array:
    rows, columns = plane.shape[0] // BLOCK, plane.shape[1] // BLOCK
    blocks = plane.reshape(rows, BLOCK, columns, BLOCK).transpose(0, 2, 1, 3)
    return single(blocks.reshape(-1, BLOCK, BLOCK))


def mean(blocks: ArrayLike) -> Array:
    array = single(blocks)
    return single(array.reshape(len(array), -1).mean(axis=1))


def local_shapes(luma: Array) -> tuple[Array, list[Array]]:
    """Return the Laplacian's energy, and shapes that have no unit."""
    centre, left, right = luma[:, 1:-1, 1:-1], *(
        luma[:, 1:-1, :-2], luma[:, 1:-1, 2:])
    up, down = luma[:, :-2, 1:-1], luma[:, 2:, 1:-1]
    peak = ((centre - left) + (centre - right)
            + (centre - up) + (centre - down)) / np.float32(math.sqrt(20))
    square = peak * peak
    energy = mean(square)
    across, along = right - left, down - up
    xx, yy, xy = (mean(across * across), mean(along * along),
                  mean(across * along))
    skew = ratio(mean(square * peak), energy * np.sqrt(energy))
    return energy, [
        ratio(mean(np.abs(peak)), np.sqrt(energy)),
        single(skew / (1 + np.abs(skew))),
        ratio(np.hypot(xx - yy, 2 * xy), xx + yy),
        ratio(xx - yy, xx + yy),
        mean(np.abs(centre - right) <= TIE * np.abs(centre))]


def measure(picture: Array) -> Array:
    """Return rows × columns × measurements, for whole blocks."""
    planes = to_planes(picture)
    full, half = transform(planes)
    quarters, halves = in_bands(full * full), in_bands(half * half)
    bands = quarters.mean(axis=2)
    luma = in_blocks(planes[0])
    laplacian, shapes = local_shapes(luma)

    energies = np.zeros((len(luma), ENERGIES), np.float32)
    energies[:, :11] = bands[0, :, :11]
    energies[:, 11:14] = quarters[0, :, :, WIDE].min(axis=1)
    energies[:, 14:17] = halves[0, :, :3]
    energies[:, 17] = halves[0, :, 10]
    energies[:, 18] = laplacian
    for k in range(1, len(planes)):
        energies[:, 12 + 7 * k:19 + 7 * k] = np.column_stack([
            bands[k, :, WIDE], quarters[k, :, :, 8].min(axis=1),
            halves[k, :, :3]])
    energies[:, TOTAL] = bands[0, :, ALL]

    sizes = in_bands(np.abs(full[0])).mean(axis=1)
    shapes += list(ratio(sizes[:, WIDE], np.sqrt(bands[0, :, WIDE])).T)
    for first, second in ((0, 1), (0, 2), (1, 2)):
        agreement = np.zeros((len(luma), 3), np.float32)
        if len(planes) > 1:
            agreement = ratio(
                in_bands(full[first] * full[second]).mean(axis=1),
                np.sqrt(bands[first]) * np.sqrt(bands[second]))[:, WIDE]
        shapes += list(agreement.T)
    shapes += clipped_shares(picture)
    table = np.column_stack([energies, mean(luma), *shapes])
    return single(table.reshape(picture.shape[0] // BLOCK,
                                picture.shape[1] // BLOCK, -1))


def clipped_shares(picture: Array) -> list[Array]:
    """Return the shares of every fourth row at a channel's extremes."""
    shares = []
    channels = [c for c in cv2.split(picture) if c.min() < c.max()]
    for extreme in (np.min, np.max):
        clipped = np.zeros(picture.shape[:2], bool)
        for channel in channels:
            clipped |= channel == extreme(channel)
        shares.append(mean(in_blocks(single(clipped))[:, 1::4]))
    return shares


class Scale(NamedTuple):
    """What a picture's energies are judged against, as amplitudes."""

    floor: float
    reference: float
    deviation: float
    # Low and high brightnesses.
    dark: float
    bright: float


def percentile(values: Array, share: float) -> float:
    rank = int(share * (len(values) - 1))
    return float(np.partition(values, rank)[rank])


def scale_of(measured: Array, step: float) -> Scale:
    """Go by the blocks that are not flat, and by ranks, not means."""
    blocks = measured.reshape(-1, measured.shape[-1])
    blocks = blocks[blocks[:, TOTAL] > 0]
    if len(blocks) == 0:
        return Scale(1, 1, 1, 0, 0)
    dark, bright = (percentile(blocks[:, MEAN], s) for s in (0.05, 0.95))
    deviation = math.sqrt(((bright - dark) / 3) ** 2
                          + percentile(blocks[:, TOTAL], 0.7))
    floor = math.hypot(step / math.sqrt(12), FAINT * deviation)
    reference = math.sqrt(percentile(blocks[:, MIDDLE], 0.35) + floor ** 2)
    return Scale(floor, reference, deviation, dark, bright)


def inputs_of(measured: Array, scale: Scale, step: float,
              is_colour: bool) -> Array:
    inputs = np.empty((*measured.shape[:2], INPUTS), np.float32)
    logs = np.log((measured[..., :ENERGIES] + scale.floor ** 2)
                  / scale.reference ** 2) / 2
    inputs[..., :ENERGIES] = np.minimum(logs, MOST_LOG)
    # A shape leaves this range only where its squares underflow.
    inputs[..., ENERGIES:-5] = 2 * np.clip(measured[..., MEAN + 1:], -1, 1)
    above = measured[..., MEAN] - scale.dark
    span = scale.bright - scale.dark + scale.reference
    inputs[..., -5] = np.clip(2 * above / span - 1, -2, 3)
    inputs[..., -4] = np.clip(np.arcsinh(above / scale.reference), -2, 8) / 2
    inputs[..., -3] = math.log(scale.deviation / scale.reference + 1) - 2
    inputs[..., -2] = step / scale.reference
    inputs[..., -1] = is_colour
    return inputs


def noise_levels(noise: Array) -> Array:
    """Return rows × columns × (planes · scales): the survey's targets.

    A level is the RMS of the Haar details, at every offset of their grid.
    """
    rows, columns = noise.shape[0] // BLOCK, noise.shape[1] // BLOCK
    levels = np.zeros((rows, columns, 3, 3), np.float32)
    for k, plane in enumerate(to_planes(noise)):
        for scale in range(3):
            sums = cv2.blur(plane, (2, 2), anchor=(0, 0))
            squares = cv2.blur(plane * plane, (2, 2), anchor=(0, 0))
            details = (squares - sums * sums) * (4 / 3)
            levels[..., k, scale] = cv2.resize(details, (columns, rows),
                                               interpolation=cv2.INTER_AREA)
            plane = 2 * sums[::2, ::2]
    return single(np.sqrt(np.clip(levels, 0, None)).reshape(rows, columns, 9))
