"""Gradient descent that can be stopped and resumed."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from arrays import Random

MOMENTUM, SQUARES_MOMENTUM = 0.95, 0.99
WARM_UP = 100
SAVE_EVERY = 1000


class Course(NamedTuple):
    """So many steps at a rate, which falls to 0 over the last of them."""

    name: str
    steps: int
    falling: int
    rate: float
    # The matrices shrink by so many times the rate in each step.
    decay: float


def orthogonal(matrix: Tensor) -> Tensor:
    """Bring all singular values near 1, by Newton and Schulz's iteration."""
    if len(matrix) > matrix.shape[1]:
        return orthogonal(matrix.T).T
    x = matrix / (matrix.square().sum().sqrt() + 1e-20)
    for _ in range(5):
        gram = x @ x.T
        polynomial = torch.addmm(gram, gram, gram, beta=-4.775, alpha=2.0315)
        x = torch.addmm(x, polynomial, x, beta=3.4445)
    return x


class Descent(nn.Module):
    """Jordan's Muon for the matrices, and Adam for the biases."""

    def __init__(self, network: nn.Module) -> None:
        super().__init__()
        self.network = network
        size = sum(p.numel() for p in network.parameters())
        self.means = nn.Parameter(torch.zeros(size), requires_grad=False)
        self.squares = nn.Parameter(torch.zeros(size), requires_grad=False)

    def step(self, loss: Tensor, rate: float, decay: float) -> None:
        parameters = list(self.network.parameters())
        slopes = torch.autograd.grad(loss, parameters)
        slope = torch.cat([part.flatten() for part in slopes])
        if not slope.isfinite().all():
            return
        with torch.no_grad():
            # An outlandish sample must not steer many steps.
            usual = float(self.squares.sum().sqrt())
            if usual > 0:
                slope *= min(1, 2 * usual / float(slope.square().sum().sqrt()))
            self.means.lerp_(slope, 1 - MOMENTUM)
            self.squares.lerp_(slope * slope, 1 - SQUARES_MOMENTUM)
            sizes = [p.numel() for p in parameters]
            ahead = torch.split(slope.lerp(self.means, MOMENTUM), sizes)
            for p, move, square in zip(parameters, ahead,
                                       torch.split(self.squares, sizes)):
                if p.dim() == 1:
                    p.sub_(rate * move / (square.sqrt() + 1e-12))
                else:
                    size = 0.2 * max(p.shape) ** 0.5  # As large as Adam's.
                    p.mul_(1 - rate * decay)
                    p.sub_(rate * size * orthogonal(move.reshape(p.shape)))


def restore(network: nn.Module, folder: Path, name: str) -> None:
    Descent(network).load_state_dict(
        torch.load(folder / f"{name}.pt")["state"])


def fit(network: nn.Module, loss: Callable[[Random], Tensor],
        course: Course, folder: Path, seed: int) -> None:
    """Each step has its own random numbers, so resuming changes nothing."""
    descent, path, done = Descent(network), folder / f"{course.name}.pt", 0
    if path.exists():
        saved = torch.load(path)
        descent.load_state_dict(saved["state"])
        done = saved["done"]
    losses = []
    for step in range(done + 1, course.steps + 1):
        value = loss(np.random.default_rng(
            [seed, *course.name.encode(), step]))
        left = (course.steps + 1 - step) / max(course.falling, 1)
        rate = course.rate * min(step / WARM_UP, left, 1)
        descent.step(value, rate, course.decay)
        losses.append(float(value))
        if step % SAVE_EVERY == 0 or step == course.steps:
            unfinished = path.with_suffix(".part")
            torch.save({"state": descent.state_dict(), "done": step},
                       unfinished)
            unfinished.rename(path)
            print(f"{course.name}: step {step} of {course.steps}, "
                  f"loss {np.mean(losses):.4f}", flush=True)
            losses = []
