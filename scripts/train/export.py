"""Write the weights for the product, and examples to hold it against.

Both kinds of file are lists of records, which the product's package network
reads. A record is a line of text "NAME BITS SIZE…", and then the numbers of
an array of that shape, as little-endian floats of so many bits.
"""

import math
from pathlib import Path

import numpy as np
import torch
from torch import nn

import features
import guides
import scenes
import survey
from arrays import (BYTE_STEP, Array, normal, rounded, single, to_bytes,
                    to_planes)
from layers import Trace
from metric import Metric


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


def rounded_weights(network: nn.Module) -> Trace:
    """Round the network itself, so that its examples are the product's."""
    for p in network.parameters():
        p.copy_(p.half())
    return dict(network.state_dict())


def example(channels: int, height: int, width: int) -> Array:
    """Return a drawing with noise, some of it clipped."""
    rng = np.random.default_rng(channels)
    clean = 0.7 * scenes.phantom(rng, channels) + scenes.filaments(rng) - 0.1
    return rounded(single(clean + 0.06 * normal(rng, channels)))[
        :height, :width].copy()


def trace_survey(surveyor: survey.Survey, picture: Array) -> Trace:
    view = features.View(measured=features.measure(picture), step=BYTE_STEP,
                         is_colour=picture.shape[2] > 1)
    question = survey.ask([view])
    trace: Trace = {}
    logs, doubts = surveyor(question.inputs, trace)
    stored = torch.from_numpy(to_bytes(picture)).permute(2, 0, 1)[None]
    trace.update(picture=stored, levels=logs.exp() * question.reference,
                 doubts=doubts, floor=question.floor)
    return trace


def trace_metric(network: Metric, picture: Array, found: Trace) -> Trace:
    planes = torch.zeros(1, 3, *picture.shape[:2])
    planes[0, :picture.shape[2]] = torch.from_numpy(to_planes(picture))
    is_colour = torch.full_like(found["floor"], picture.shape[2] > 1)
    trace = {name: found[name]
             for name in ("picture", "levels", "doubts", "floor")}
    network(guides.guides(planes, guides.block_maps(
        found["levels"], found["doubts"], found["floor"], is_colour)), trace)
    return trace


@torch.no_grad()
def export(surveyor: survey.Survey, most_doubt: float, network: Metric,
           folder: Path) -> None:
    """folder is the project's denoise/internal."""
    verdict = {"most_doubt": torch.tensor([most_doubt])}
    write(folder / "noise/weights.bin",
          rounded_weights(surveyor) | verdict, 16)
    write(folder / "metric/weights.bin", rounded_weights(network), 16)
    for name, channels in (("gray", 1), ("colour", 3)):
        small = example(channels, 32, 48)
        traces = {
            "noise": trace_survey(surveyor, example(channels, 64, 80)),
            "metric": trace_metric(network, small,
                                   trace_survey(surveyor, small))}
        for package, trace in traces.items():
            write(folder / package / f"testdata/{name}.bin",
                  {key: value[0] for key, value in trace.items()}, 32)
