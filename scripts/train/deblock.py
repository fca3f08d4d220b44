"""The metric that removes a JPEG's own error, and its lessons. The product's
packages metric and deblock compute the same.

The decoded picture is smoothed, and then moved back into the intervals in
which the file says that its coefficients lay.
"""

from collections.abc import Callable

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import interpolate

import codec
import guides
import metric
import patterns
import scenes
from arrays import (SIDE, Array, Random, blur, chance, clipped, log_uniform,
                    normal, odds, single)
from codec import BLOCK, Coded
from layers import Trace, packed
from library import Library

STIFFNESS = 30
# It is wider than the metric for noise, as it has one size only.
WIDTHS = (24, 32, 48)
# A plane's details are judged against this share of a usual step.
LEVEL = 0.15
# These inputs are at half size: whether a 2×2 square is first or last in its
# block of luma, and of chroma, across and down.
PLACES = 8
# These are at an eighth: the AC coefficients of luma, and three bands of those
# of chroma.
INDICES = BLOCK * BLOCK - 1 + 3
BATCH, CROP = 16, 64
CROPS_A_SCENE = 4
# The odds of each sampling of chroma.
SHRINKS = {(2, 2): 6, (1, 1): 2.5, (1, 2): 1, (2, 1): 0.5}
SCENERY = {"photograph": 66, "texture": 8, "slide": 3, "cartoon": 11,
           "print": 7, "phantom": 2, "pattern": 3}


def band_table() -> Tensor:
    """Return the means over the DC, and the low, middle and high bands."""
    down, across = np.divmod(np.arange(BLOCK * BLOCK), BLOCK)
    band = np.searchsorted([0, 1, 3], np.maximum(down, across))
    members = torch.tensor(single(band == np.arange(4)[:, None]))
    return members / members.sum(1, keepdim=True)


BANDS = band_table()


def maps_of(coded: Coded, is_colour: Tensor) -> Tensor:
    """Return the levels, the amounts and the conditions of each file."""
    logs = coded.steps.log() @ BANDS.T
    luma, chroma = logs[:, 0], (logs[:, 1] + logs[:, 2]) / 2
    colour = is_colour[:, None]
    chroma = torch.where(colour > 0, chroma, luma)
    levels = LEVEL * torch.stack([luma[:, 2], chroma[:, 1]], 1).exp()
    is_shrunk = torch.tensor([float(side > 1) for side in coded.shrink])
    return torch.cat([
        levels[:, [0, 0, 0, 1, 1, 1]], levels, luma[:, 2:3] - 3,
        luma[:, [0, 1, 3]] - luma[:, 2:3], chroma[:, 1:2] - luma[:, 2:3],
        chroma[:, [0, 2]] - chroma[:, 1:2], colour, colour * is_shrunk], 1)


def places_of(coded: Coded, is_colour: Tensor, rows: int,
              columns: int) -> Tensor:
    down, across = torch.meshgrid(torch.arange(rows), torch.arange(columns),
                                  indexing="ij")
    marks = []
    for k in range(2):
        for places, shrink in zip((down, across), coded.shrink_of(k)):
            period = BLOCK * shrink // 2
            marks += [places % period == 0, places % period == period - 1]
    result = torch.stack(marks).float().repeat(len(is_colour), 1, 1, 1)
    result[:, PLACES // 2:] *= is_colour[:, None, None, None]
    return result


def indices_of(coded: Coded) -> Tensor:
    luma, blue, red = (part.abs().clamp(max=2) for part in coded.indices)
    counts = codec.mixed((BANDS[1:] > 0).float(), blue + red)
    chroma = interpolate(counts.clamp(max=4) / 2, scale_factor=coded.shrink)
    return torch.cat([luma[:, 1:], chroma], 1)


class Deblocker(metric.Metric):
    def __init__(self) -> None:
        super().__init__(fine=PLACES, coarse=INDICES, widths=WIDTHS)

    def restore(self, coded: Coded, is_colour: Tensor,
                trace: Trace | None = None) -> Tensor:
        """Return RGB before it is clipped."""
        planes = codec.mixed(codec.TO_YCBCR, codec.decode(coded))
        planes[:, 1:] *= is_colour[:, None, None, None]
        rows, columns = planes.shape[2:]
        maps = maps_of(coded, is_colour)[..., None, None]
        g = guides.guides(planes, maps.expand(-1, -1, rows // BLOCK,
                                              columns // BLOCK), 1)
        places = places_of(coded, is_colour, rows // 2, columns // 2)
        g = g._replace(
            tensors=packed(torch.cat([g.tensors, places], 1)),
            conditions=[g.conditions[0],
                        torch.cat([g.conditions[1], indices_of(coded)], 1)])
        solved = metric.denoise(self(g, trace), planes,
                                is_colour.nonzero().flatten(), STIFFNESS)
        return codec.mixed(codec.TO_RGB, codec.project(solved, coded))


def draw_scene(library: Library, rng: Random, channels: int) -> Array:
    """The grain of a photograph is part of what was encoded, and stays."""
    names = list(SCENERY)
    name = names[rng.choice(len(names), p=odds(list(SCENERY.values())))]
    drawings: dict[str, Callable[[], Array]] = {
        "photograph": lambda: library.photographs.draw(rng, channels, 0.2),
        "texture": lambda: library.textures.draw(rng, channels, 0.1),
        "slide": lambda: library.specimens.draw(rng, channels, 0.2),
        "cartoon": lambda: scenes.cartoon(rng, channels),
        "print": lambda: scenes.text(rng, channels),
        "phantom": lambda: scenes.phantom(rng, channels),
        "pattern": lambda: patterns.draw(library, rng, channels),
    }
    scene = drawings[name]()
    if chance(rng, 0.15):
        grain = blur(normal(rng, channels), rng.uniform(0, 0.8))
        scene = single(scene + log_uniform(rng, 1, 10) / 255 * grain)
    return single(np.rint(255 * clipped(scene)))


def loss(network: Deblocker, library: Library, rng: Random) -> Tensor:
    """Return the mean log error. What is far below a step counts little."""
    crops, colours = [], []
    for _ in range(BATCH // CROPS_A_SCENE):
        channels = 3 if chance(rng, 0.65) else 1
        scene = draw_scene(library, rng, channels)
        corners = rng.integers(SIDE - CROP + 1, size=(CROPS_A_SCENE, 2))
        for top, left in corners:
            crops.append(np.broadcast_to(
                scene[top:top + CROP, left:left + CROP], (CROP, CROP, 3)))
            colours.append(float(channels > 1))
    clean = torch.from_numpy(np.stack(crops)).permute(0, 3, 1, 2).contiguous()
    steps = torch.from_numpy(np.stack([codec.draw_tables(rng) for _ in crops]))
    shrinks = list(SHRINKS)
    shrink = shrinks[rng.choice(len(shrinks), p=odds(list(SHRINKS.values())))]
    dead_zones = single(rng.uniform(0, 0.2, BATCH) * (rng.random(BATCH) < 0.2))
    coded = codec.encode(clean, steps, shrink, torch.from_numpy(dead_zones))
    is_colour = torch.tensor(colours)
    error = network.restore(coded, is_colour).clamp(0, 255) - clean
    slight = 1 + maps_of(coded, is_colour)[:, 0].square() / 4
    return (error.square().mean((1, 2, 3)) + slight).log().mean()
