"""What the two networks are built from."""

import numpy as np
import torch
from torch import Tensor, nn

from arrays import Array

# Each layer's output by name, to hold the product's against.
Trace = dict[str, Tensor]


class Layer(nn.Module):
    """A matrix over the 3×3 surroundings of some channels, and over the
    others alone. Its columns are in that order, as in the weights' file."""

    def __init__(self, around: int, alone: int, outputs: int,
                 gain: float = 1.4) -> None:
        super().__init__()
        self.around = around
        inputs = 9 * around + alone
        self.weight = nn.Parameter(
            torch.randn(outputs, inputs) * gain / inputs ** 0.5)
        self.bias = nn.Parameter(torch.zeros(outputs))

    def __call__(self, around: Tensor | None, alone: Tensor | None) -> Tensor:
        outputs, split = len(self.weight), 9 * self.around
        if around is None and alone is not None:  # A product is quicker.
            places = packed(alone).permute(0, 2, 3, 1)
            sums = self.of_vectors(places.flatten(0, 2))
            return sums.reshape(*places.shape[:3], -1).permute(0, 3, 1, 2)
        parts: list[Tensor] = []
        for values, weight, side in ((around, self.weight[:, :split], 3),
                                     (alone, self.weight[:, split:], 1)):
            if values is not None:
                parts.append(torch.conv2d(
                    packed(values),
                    packed(weight.reshape(outputs, -1, side, side)),
                    None if parts else self.bias, padding=side // 2))
        return sum(parts[1:], parts[0])

    def of_vectors(self, vectors: Tensor) -> Tensor:
        return torch.addmm(self.bias, vectors, self.weight.T)


def packed(values: Tensor) -> Tensor:
    """Put the channels innermost, where convolutions are much quicker."""
    return values.contiguous(memory_format=torch.channels_last)


def from_blocks(arrays: list[Array]) -> Tensor:
    """Stack arrays of rows × columns × channels."""
    return torch.from_numpy(np.stack(arrays)).permute(0, 3, 1, 2)
