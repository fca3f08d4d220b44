"""Write the weights for the product, and examples to hold it against.

Both kinds of file are lists of records, which the product's package network
reads. A record is a line of text "NAME BITS SIZE…", and then the numbers of
an array of that shape, as little-endian floats of so many bits.
"""

import math
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

import codec
import deblock
import features
import lending
import lessons
import pyramid
import scenes
import stacks
import survey
from arrays import (BYTE_STEP, SIZES, Array, halve, normal, rounded, single,
                    to_bytes, to_planes)
from layers import Trace

# Of the metric's layers, the examples keep so many rows.
KEPT_ROWS = 5
# Each network's weights, within the project's denoise/internal.
FILES = {"survey": "noise/weights.bin", "metric": "metric/weights.bin",
         "lending": "neighbours/weights.bin", "jpeg": "metric/jpeg.bin"}


def write(path: Path, arrays: Trace, bits: int) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        for name, array in arrays.items():
            sizes = " ".join(str(size) for size in array.shape)
            file.write(f"{name} {bits} {sizes}\n".encode())
            file.write(array.numpy().astype(f"<f{bits // 8}").tobytes())


def read(path: Path) -> Trace:
    arrays: Trace = {}
    with path.open("rb") as file:
        while line := file.readline():
            name, bits, *sizes = line.decode().split()
            shape = [int(size) for size in sizes]
            width = int(bits) // 8
            data = file.read(width * math.prod(shape))
            values = single(np.frombuffer(data, f"<f{width}"))
            arrays[name] = torch.tensor(values).reshape(shape)
    return arrays


def load(network: nn.Module, path: Path) -> None:
    arrays = read(path)
    for name, parameter in network.named_parameters():
        parameter.data.copy_(arrays[name])


def round_weights(network: nn.Module) -> None:
    """Make them those that the product reads."""
    for p in network.parameters():
        p.data.copy_(p.data.half())


def example(channels: int, height: int, width: int) -> Array:
    """Return a drawing with noise, some of it clipped."""
    rng = np.random.default_rng(channels)
    clean = 0.7 * scenes.phantom(rng, channels) + scenes.filaments(rng) - 0.1
    return rounded(single(clean + 0.06 * normal(rng, channels)))[
        :height, :width].copy()


def as_stored(picture: Array) -> Tensor:
    return torch.from_numpy(to_bytes(picture)).permute(2, 0, 1)[None]


def planes_of(picture: Array) -> Tensor:
    planes = torch.zeros(1, 3, *picture.shape[:2])
    planes[0, :picture.shape[2]] = torch.from_numpy(to_planes(picture))
    return planes


def question_of(picture: Array, size: int) -> survey.Question:
    for _ in range(size):
        picture = halve(picture)
    return survey.ask([features.View(
        measured=features.measure(picture, size), step=BYTE_STEP / 2 ** size,
        is_colour=picture.shape[2] > 1, size=size)])


def trace_survey(surveyor: survey.Survey, channels: int) -> Trace:
    picture = example(channels, 64, 80)
    question = question_of(picture, 0)
    trace: Trace = {"picture": as_stored(picture)}
    logs, _ = surveyor(question.inputs, trace)
    return trace | {"levels": logs.exp() * question.reference}


def trace_metric(surveyor: survey.Survey, network: pyramid.Pyramid,
                 channels: int) -> Trace:
    """The picture is too small for a survey of each size, so the gains are
    made up."""
    picture = example(channels, 64, 64)
    found = lessons.noise_in(surveyor, [question_of(picture, 0)])
    gains = torch.linspace(0.8, 1.9, SIZES * 6).reshape(1, SIZES, 6)
    gains[:, 0] = 1
    if channels == 1:
        gains[..., 3:] = gains[..., :3]
    layers: Trace = {}
    network(planes_of(picture), found._replace(gains=gains), layers)
    trace = {"levels": found.levels, "doubts": found.doubts,
             "floor": found.floor, "gains": gains}
    for name, values in layers.items():
        is_input = name.startswith("data")
        trace[name] = (values[:, :channels] if is_input
                       else values[:, :, :KEPT_ROWS])
    return trace


def trace_pyramid(surveyor: survey.Survey, network: pyramid.Pyramid,
                  channels: int) -> Trace:
    """Go all the way, from the samples to what the solves remove."""
    picture = example(channels, 128, 128)
    found = lessons.noise_in(
        surveyor, [question_of(picture, size) for size in range(SIZES)])
    planes = planes_of(picture)
    removed = planes - network(planes, found)
    return {"picture": as_stored(picture), "gains": found.gains,
            "removed": removed[:, :channels]}


@torch.no_grad()
def export(surveyor: survey.Survey, most_doubt: float,
           network: pyramid.Pyramid, folder: Path) -> None:
    """Take rounded networks. folder is the project's denoise/internal."""
    verdict = {"most_doubt": torch.tensor([most_doubt])}
    write(folder / FILES["survey"], dict(surveyor.state_dict()) | verdict, 16)
    write(folder / FILES["metric"], dict(network.state_dict()), 16)
    for name, channels in (("gray", 1), ("colour", 3)):
        for package, bits, trace in (
                ("noise", 32, trace_survey(surveyor, channels)),
                ("metric", 32, trace_metric(surveyor, network, channels)),
                ("pyramid", 16, trace_pyramid(surveyor, network, channels))):
            write(folder / package / f"testdata/{name}.bin",
                  {key: value[0] for key, value in trace.items()}, bits)


def trace_jpeg(network: deblock.Deblocker, channels: int) -> Trace:
    scene = scenes.cartoon(np.random.default_rng(5), channels)[:48, :64]
    rgb = 255 * torch.from_numpy(scene).permute(2, 0, 1).expand(1, 3, -1, -1)
    steps = torch.from_numpy(2 * codec.USUAL_TABLES[[0, 1, 1]])[None]
    coded = codec.encode(rgb, steps, (2, 2), torch.zeros(1))
    decoded = codec.decode(coded)
    restored = network.restore(coded, torch.tensor([float(channels > 1)]))
    indices = {f"indices{k}": coded.indices[k] for k in range(channels)}
    return indices | {"picture": decoded[:, :channels], "steps": steps,
                      "added": (restored - decoded)[:, :channels]}


@torch.no_grad()
def export_jpeg(network: deblock.Deblocker, folder: Path) -> None:
    write(folder / FILES["jpeg"], dict(network.state_dict()), 16)
    for name, channels in (("gray", 1), ("colour", 3)):
        trace = trace_jpeg(network, channels)
        write(folder / f"deblock/testdata/{name}.bin",
              {key: value[0] for key, value in trace.items()}, 16)


@torch.no_grad()
def export_lending(network: lending.Lender, folder: Path) -> None:
    write(folder / FILES["lending"], dict(network.state_dict()), 16)
    rng, steps, side = np.random.default_rng(3), [0, -1, 1, 2], 48
    clean = np.dstack(stacks.sectioned(rng, steps))[:side, :side]
    clean = single(clean.transpose(2, 0, 1))
    noisy = single(clean + rng.normal(0, 0.05, clean.shape))
    spare = single(rng.normal(0, 0.05, (stacks.SPARE_PAGES, side, side)))
    pages = lending.pages_of(
        [stacks.Stack(noisy=noisy, clean=clean, steps=steps, spare=spare)],
        rng)
    merged, left = network(pages)
    write(folder / "neighbours/testdata/gray.bin",
          {"pages": torch.from_numpy(noisy), "steps": torch.tensor(steps),
           "levels": pages.levels[0], "lent": (merged - pages.own)[0],
           "left": left[0]}, 32)
