"""The steered problem's minimiser, as a function that torch can differentiate.

Run it to check the derivative against finite differences.
"""

import ctypes
import functools
import math
import subprocess
import sys
import tempfile
from pathlib import Path

import torch
from torch import Tensor


@functools.cache
def library() -> ctypes.CDLL:
    with tempfile.TemporaryDirectory() as folder:
        target = Path(folder, "solve.so")
        subprocess.run(["cc", "-O3", "-march=native", "-ffast-math",
                        "-fopenmp-simd", "-Wall", "-Werror", "-shared",
                        "-fPIC", "-o", target,
                        Path(__file__).with_suffix(".c"), "-lm"], check=True)
        return ctypes.CDLL(str(target))


def call(name: str, steps: int, *tensors: Tensor) -> None:
    """Call a function of solve.c for each picture of a batch."""
    function = getattr(library(), name)
    for i in range(len(tensors[0])):
        function(*(ctypes.c_void_p(t.data_ptr() + 4 * i * t.stride(0))
                   for t in tensors), *tensors[-1].shape[1:], steps)


def steps_for(stiffness: float) -> int:
    """Nesterov's method needs about the root of the condition number. A lesson
    can do with a few percent of error, but an example for the product not."""
    return round((7 if torch.is_grad_enabled() else 50) * math.sqrt(stiffness))


def minimiser(forms: Tensor, data: Tensor, steps: int) -> Tensor:
    """Take batch × 5 maps of forms, and batch × planes that share them."""
    fixed, given = forms.detach().contiguous(), data.detach().contiguous()
    solved = torch.empty_like(given)
    call("minimise", steps, solved, fixed, given)
    if not forms.requires_grad:
        return solved

    class Implicit(torch.autograd.Function):
        @staticmethod
        def forward(*_: object, **__: object) -> Tensor:
            return solved.clone()

        @staticmethod
        def backward(_: object, *slopes: Tensor) -> tuple[Tensor, Tensor]:
            by_forms = torch.zeros_like(fixed)
            by_data = torch.empty_like(given)
            call("differentiate", steps, by_forms, by_data, fixed, solved,
                 slopes[0].contiguous())
            return by_forms, by_data

    tracked: Tensor = Implicit.apply(forms, data)
    return tracked


def check() -> int:
    torch.manual_seed(1)
    side, steps, nudge = 12, 400, 0.01
    data, target = torch.randn(2, 1, 2, side, side)
    forms = 0.1 + 0.1 * torch.rand(1, 5, side, side)
    forms[:, 1] -= 0.15
    forms[:, 4] /= 10
    forms[..., -1] = forms[..., -1, :] = 0

    def loss(at: Tensor, of: Tensor) -> Tensor:
        error = torch.sub(minimiser(at, of, steps), target)
        return error.double().square().sum()

    tracked = [forms.clone().requires_grad_(), data.clone().requires_grad_()]
    by_forms, by_data = torch.autograd.grad(loss(*tracked), tracked)

    def mismatch(move: Tensor, shift: Tensor) -> float:
        seen = (loss(forms + move, data + shift)
                - loss(forms - move, data - shift)) / 2
        foretold = (by_forms * move).sum() + (by_data * shift).sum()
        return abs(float(foretold / seen) - 1)

    worst = mismatch(0 * forms, nudge * by_data.sign())
    for k in range(5):
        move = torch.zeros_like(forms)
        move[:, k] = nudge * forms[:, k].abs() * by_forms[:, k].sign()
        worst = max(worst, mismatch(move, 0 * data))
    print(f"the derivative is within {worst:.2%} of finite differences")
    return 0 if worst < 0.01 else 1


if __name__ == "__main__":
    sys.exit(check())
