"""The metric's inputs. The product's package metric computes the same."""

import functools
import math
from typing import NamedTuple

import torch
from torch import Tensor
from torch.nn.functional import avg_pool2d, interpolate, pixel_unshuffle

from layers import packed

# A level this near the floor is silence.
AUDIBLE = 0.75
# Where the amounts are among a block's maps, and how many conditions follow.
AMOUNTS, CONDITIONS = slice(6, 8), 10
# The widths of the blur and of the window of each structure tensor. All but
# the first window are at half size.
TENSORS = [(0.5, 0.9), (0.8, 0.85), (1.3, 1.5)]
BAND_BLUR = 0.54
MOST_DETAIL = 200
HAAR = torch.tensor([[1, 1, 1, 1], [1, -1, 1, -1], [1, 1, -1, -1],
                     [1, -1, -1, 1]]) / 2


class Guides(NamedTuple):
    # These are at a half, a quarter and an eighth of the size.
    details: list[Tensor]
    conditions: list[Tensor]
    # These are at half size. The amounts are those of luma and chroma.
    tensors: Tensor
    amounts: Tensor


def shifted(levels: Tensor, size: int) -> Tensor:
    """Return the levels that a picture has when it is halved so many times,
    if its noise is white beyond the widest scale."""
    scales = [3 * plane + min(scale + size, 2)
              for plane in range(3) for scale in range(3)]
    return levels[:, scales] / (1 << size)


def luma_and_chroma(levels: Tensor, is_colour: Tensor) -> Tensor:
    luma = levels[:, :3]
    chroma = torch.hypot(levels[:, 3:6], levels[:, 6:]) / math.sqrt(2)
    return torch.cat([luma, torch.where(is_colour > 0, chroma, luma)], 1)


def mean_squares(both: Tensor) -> Tensor:
    return torch.cat([(part * part).mean(1, keepdim=True)
                      for part in (both[:, :3], both[:, 3:])], 1)


def block_maps(levels: Tensor, doubts: Tensor, floor: Tensor,
               is_colour: Tensor, gains: Tensor, size: int) -> Tensor:
    """Return six levels, two amounts and the conditions of each block of the
    full size, for one size. The full size alone says where there is noise."""
    full = mean_squares(luma_and_chroma(levels, is_colour))
    audible = (1 - (AUDIBLE * floor) ** 2 / full).clamp(min=0)
    gains = gains[..., None, None]
    both = gains[:, size] * luma_and_chroma(shifted(levels, size), is_colour)
    luma, chroma = both[:, :3], both[:, 3:]
    squares = mean_squares(both)
    tilts = torch.cat([luma[:, :1] / luma[:, 1:2], luma[:, 2:] / luma[:, 1:2],
                       chroma[:, :1] / chroma[:, 2:],
                       (squares[:, 1:] / squares[:, :1]).sqrt()], 1)
    # The full size has no gains, but should know how the next one sees it.
    disagreement = mean_squares(gains[:, max(size, 1)]).log()
    return torch.cat([
        both, (audible * squares).sqrt(), tilts.log().clamp(-3, 3),
        doubts[:, :3].mean(1, keepdim=True).log() + 2,
        (doubts[:, 3:].mean(1, keepdim=True).log() + 2) * is_colour,
        (floor / full[:, :1].sqrt()).clamp(max=2),
        is_colour.expand_as(luma[:, :1]),
        disagreement.expand_as(squares)], 1)


def taps(width: float) -> Tensor:
    radius = math.ceil(2.75 * width - 0.5)
    heights = torch.exp(-(torch.arange(-radius, radius + 1) / width) ** 2 / 2)
    return heights / heights.sum()


@functools.cache
def blur_matrix(width: float, size: int) -> Tensor:
    """Return that of a Gaussian between two mirrors."""
    weights, matrix = taps(width), torch.zeros(size, size)
    rows = torch.arange(size)
    for k, weight in enumerate(weights):
        columns = (rows + k - len(weights) // 2) % (2 * size)
        matrix[rows, torch.minimum(columns, 2 * size - 1 - columns)] += weight
    return matrix


def blur(values: Tensor, width: float) -> Tensor:
    height, length = values.shape[-2:]
    across = values.reshape(-1, length) @ blur_matrix(width, length).T
    return blur_matrix(width, height) @ across.reshape(values.shape)


def enlarge(values: Tensor) -> Tensor:
    larger: Tensor = interpolate(values, scale_factor=2, mode="bilinear")
    return larger


def structure(luma: Tensor, width: float) -> Tensor:
    """Return the squares and product of each cell's diagonal differences.
    For white noise of deviation 1 the squares add up to 1."""
    weights = taps(width)
    noise = 4 * ((weights @ weights) ** 2 - (weights[1:] @ weights[:-1]) ** 2)
    u = blur(luma, width) / noise.sqrt()
    u = torch.cat([u, u[..., -1:]], 3)
    u = torch.cat([u, u[..., -1:, :]], 2)
    falling = u[..., 1:, 1:] - u[..., :-1, :-1]
    rising = u[..., 1:, :-1] - u[..., :-1, 1:]
    return torch.cat([falling * falling, rising * rising, falling * rising], 1)


def directions(luma: Tensor, level: Tensor) -> Tensor:
    """Return a, b and strength for six tensors: the fine one at each cell of
    a 2×2 square, and the two wide ones."""
    (width, window), *wide = TENSORS
    fine = pixel_unshuffle(blur(structure(luma, width), window), 2)
    parts = [fine.reshape(len(luma), 3, 4, *fine.shape[2:])]
    for width, window in wide:
        halved = avg_pool2d(packed(structure(luma, width)), 2).contiguous()
        parts.append(blur(halved, window)[:, :, None])
    falling, rising, product = (
        part / (level * level) for part in torch.cat(parts, 2).unbind(1))
    trace = falling + rising
    return torch.cat([(falling - rising) / (trace + 1),
                      2 * product / (trace + 1),
                      2 - 2 * (trace + 0.25).rsqrt().sqrt()], 1)


def guides(planes: Tensor, maps: Tensor, size: int) -> Guides:
    """Take the planes at one size, and the maps of the full size's blocks."""
    quarter = packed(maps)
    if size == 2:
        eighth = avg_pool2d(quarter, 2)
    else:
        eighth = quarter if size == 1 else enlarge(quarter)
        quarter = enlarge(eighth)
    half = enlarge(packed(quarter[:, :8])).contiguous()
    details, low = [], planes
    for scale, levels in enumerate([half, quarter, eighth]):
        corners = pixel_unshuffle(low, 2)
        shape = corners.shape
        parts = (HAAR @ corners.reshape(3 * shape[0], 4, -1)).reshape(
            shape[0], 3, 4, *shape[2:])
        low = parts[:, :, 0].clone()
        parts[:, :, 0] = 2 * (low - blur(low, BAND_BLUR))
        parts = parts / levels[:, [scale, 3 + scale, 3 + scale], None]
        t = parts.reshape(shape).clamp(-MOST_DETAIL, MOST_DETAIL)
        details.append(packed(t * (1 + t.abs() / 2).rsqrt()))
    return Guides(details, [quarter[:, 8:], eighth[:, 8:]],
                  packed(directions(planes[:, :1], half[:, 1:2])),
                  half[:, 6:])
