"""The steered model at three sizes. The product's package pyramid does the
same.

The smallest size is solved first. What that solve removed is enlarged and
taken from the next size's data, so each size is still one convex problem.
"""

from typing import NamedTuple

import torch
from torch import Tensor, nn
from torch.nn.functional import avg_pool2d

import guides
import metric
from arrays import SIZES
from layers import Trace

# A cell's weight over its √ε, at each size. The full size has only fine noise
# left, so it need not reach far, and is solved in fewer sweeps.
STIFFNESS = [20, 30, 50]
# A smaller size's own survey may be so far from what the full one implies.
LEAST_GAIN, MOST_GAIN = 1 / 4, 8
# The two are averaged, and this is the share of the size's own.
OWN_SHARE = 2 / 3


class Noise(NamedTuple):
    """What the surveys found in a batch of pictures."""

    # These have an entry for each block of the full size.
    levels: Tensor
    doubts: Tensor
    # These are batch × 1 × 1 × 1.
    floor: Tensor
    is_colour: Tensor
    # Batch × SIZES × the three scales of luma and of chroma.
    gains: Tensor


def spectra(levels: Tensor) -> Tensor:
    """Return each picture's RMS level of luma and of chroma, at each scale."""
    squares = levels.square().mean((2, 3))
    chroma = (squares[:, 3:6] + squares[:, 6:]) / 2
    return torch.cat([squares[:, :3], chroma], 1).sqrt()


def gains_of(levels: list[Tensor], is_colour: Tensor) -> Tensor:
    """Compare each size's survey with what that of the full size implies."""
    gains = []
    for size, own in enumerate(levels):
        ratio = spectra(own) / spectra(guides.shifted(levels[0], size))
        ratio = torch.where(is_colour[..., 0, 0] > 0, ratio,
                            ratio[:, :3].repeat(1, 2))
        gains.append(ratio.clamp(LEAST_GAIN, MOST_GAIN) ** OWN_SHARE)
    return torch.stack(gains, 1)


class Pyramid(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.sizes = nn.ModuleList(metric.Metric() for _ in range(SIZES))

    def __call__(self, planes: Tensor, noise: Noise,
                 trace: Trace | None = None) -> Tensor:
        """Take batch × 3 planes, of which chroma is 0 in a gray picture."""
        halved = [planes]
        for _ in range(1, SIZES):
            halved.append(avg_pool2d(halved[-1], 2))
        colours = noise.is_colour.flatten().nonzero().flatten()
        data = halved[-1]
        for size in reversed(range(SIZES)):
            maps = guides.block_maps(noise.levels, noise.doubts, noise.floor,
                                     noise.is_colour, noise.gains, size)
            own: Trace = {}
            # The metric's own lessons need no slopes by way of its inputs.
            seen = data if planes.requires_grad else data.detach()
            cells = self.sizes[size](
                guides.guides(seen, maps, size),
                None if trace is None else own)
            solved = metric.denoise(cells, data, colours, STIFFNESS[size])
            if trace is not None:
                own.update(data=data)
                trace.update({f"{name}@{size}": v for name, v in own.items()})
            if size > 0:
                removed = solved - halved[size]
                data = halved[size - 1] + guides.enlarge(removed)
        return solved
