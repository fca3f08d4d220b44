"""The network that says which way, and how hard, each cell is smoothed."""

import torch
from torch import Tensor, nn
from torch.nn.functional import avg_pool2d, interpolate, pixel_shuffle

import solve
from guides import CONDITIONS, Guides
from layers import Layer, Trace

DETAILS, DIRECTIONS = 12, 18
# The channels at a half, a quarter and an eighth of the size.
WIDTHS = (16, 24, 32)
# Each 2×2 square has four cells of luma, and one that serves for chroma.
CELLS = 5
# These are as in the product's kernel.
MOST_TWIST, MOST_SKEW, BORDER = 0.36, 63 / 65, 1.5
USUAL_WEIGHT = 2


def repeat(values: Tensor) -> Tensor:
    larger: Tensor = interpolate(values, scale_factor=2)
    return larger


class Metric(nn.Module):
    """A U-Net. Its outputs are l, a, b and t for each cell, and four gains
    with which the structure tensors' directions are added to a and b."""

    def __init__(self, fine: int = 0, coarse: int = 0,
                 widths: tuple[int, int, int] = WIDTHS) -> None:
        """It may have more inputs at half the size, and at an eighth."""
        super().__init__()
        half, quarter, eighth = widths
        self.down1 = Layer(DETAILS, DIRECTIONS + fine, half, 1)
        self.down2 = Layer(half + DETAILS, CONDITIONS, quarter)
        self.down3 = Layer(quarter + DETAILS, CONDITIONS + coarse, eighth)
        self.up3 = Layer(eighth, 0, quarter, 1)
        self.up2 = Layer(quarter, 0, quarter)
        self.narrow = Layer(0, quarter, half, 0.7)
        self.up1 = Layer(half, 0, half)
        self.head = Layer(0, half + DIRECTIONS + fine, 4 * CELLS + 4, 0.05)
        with torch.no_grad():  # Start as plain steering.
            self.head.bias[3 * CELLS:4 * CELLS] = 0.8
            self.head.bias[4 * CELLS:] = -1

    def __call__(self, g: Guides, trace: Trace | None = None) -> Tensor:
        """Return batch × (falling, rising, cross, weight) × CELLS maps."""
        down1 = self.down1(g.details[0], g.tensors).relu()
        down2 = self.down2(torch.cat([avg_pool2d(down1, 2), g.details[1]], 1),
                           g.conditions[0]).relu()
        down3 = self.down3(torch.cat([avg_pool2d(down2, 2), g.details[2]], 1),
                           g.conditions[1]).relu()
        up2 = self.up2(down2 + repeat(self.up3(down3, None)), None).relu()
        up1 = self.up1(down1 + repeat(self.narrow(None, up2)), None).relu()
        head = self.head(None, torch.cat([up1, g.tensors], 1))
        result = cells(head.contiguous(), g)
        if trace is not None:
            trace.update({f"details{i}": d for i, d in enumerate(g.details)},
                         tensors=g.tensors, down1=down1, down2=down2,
                         down3=down3, up2=up2, up1=up1, head=head,
                         cells=result.flatten(1, 2))
        return result


def rise(values: Tensor) -> Tensor:
    """Go from 0 to 2, with no function that a vector unit lacks."""
    return 1 + values * (1 + values * values).rsqrt()


def cells(head: Tensor, g: Guides) -> Tensor:
    size, a, b, t, gains = torch.split(head, CELLS, dim=1)
    fine, middle, wide, chroma = torch.split(gains, 1, dim=1)

    def steered(own: Tensor, seen: Tensor) -> Tensor:
        shared = middle * seen[:, 4:5] + wide * seen[:, 5:]
        return own + torch.cat(
            [fine * seen[:, :4] + shared, chroma * seen[:, 4:5]], 1)

    seen = g.tensors[:, :12].contiguous()
    a, b = steered(a, seen[:, :6]), steered(b, seen[:, 6:])
    mean = MOST_TWIST ** 0.5 / 2 * rise(t)
    skew = MOST_SKEW * mean * (1 + a * a + b * b).rsqrt()
    # This is like exp(size), but bounded.
    factor = rise(size / 4).square().square()
    weight = USUAL_WEIGHT * g.amounts[:, [0, 0, 0, 0, 1]] * factor
    return torch.stack([mean + skew * a, mean - skew * a, skew * b, weight], 1)


def forms(cell: Tensor, stiffness: float) -> Tensor:
    """Turn batch × 4 maps of cells into the solver's quadratic forms."""
    falling, rising, cross, weight = cell.unbind(1)
    border = torch.ones(weight.shape[1:])
    border[[0, -2]] *= BORDER
    border[:, [0, -2]] *= BORDER
    border[-1] = border[:, -1] = 0
    square, trace, cross2 = (weight * border).square(), *(
        falling + rising, cross * cross)
    twist = (MOST_TWIST - trace * trace / 4).clamp(min=0)
    return square[:, None] * torch.stack([
        falling * falling + cross2, cross * trace, rising * rising + cross2,
        twist, square / stiffness ** 2], 1)


def denoise(cell: Tensor, planes: Tensor, colours: Tensor,
            stiffness: float) -> Tensor:
    """Solve the planes. colours lists the pictures that have chroma."""
    def minimiser(cells: Tensor, data: Tensor) -> Tensor:
        return solve.minimiser(
            forms(pixel_shuffle(cells.flatten(1, 2), 2), stiffness), data,
            solve.steps_for(stiffness))

    solved = torch.zeros_like(planes)
    solved[:, :1] = minimiser(cell[:, :, :4], planes[:, :1])
    if len(colours) > 0:
        solved[colours, 1:] = minimiser(
            cell[colours, :, 4:].expand(-1, -1, 4, -1, -1),
            planes[colours, 1:])
    return solved


def loss(solved: Tensor, noisy: Tensor, noise: Tensor,
         is_colour: Tensor) -> Tensor:
    """Return the mean log error. What no eye would see counts for little."""
    invisible, share_of_noise = (2 / 255) ** 2, 0.03
    error = (solved - noisy + noise).square() + share_of_noise * noise.square()
    planes = 1 + 2 * is_colour.flatten()
    return (error.mean((2, 3)).sum(1) / planes + invisible).log().mean()
