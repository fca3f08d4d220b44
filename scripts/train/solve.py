"""The steered problem's minimiser, as a function that torch can differentiate.

Run it to check the derivative against finite differences.
"""

import ctypes
import functools
import subprocess
import sys
import tempfile
from pathlib import Path

import torch
from torch import Tensor

STEPS = 50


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


def minimiser(forms: Tensor, data: Tensor, steps: int = STEPS) -> Tensor:
    """Take batch × 5 maps of forms, and batch × planes that share them."""
    fixed, data = forms.detach().contiguous(), data.contiguous()
    solved = torch.empty_like(data)
    call("minimise", steps, solved, fixed, data)
    if not forms.requires_grad:
        return solved

    class Implicit(torch.autograd.Function):
        @staticmethod
        def forward(*_: object, **__: object) -> Tensor:
            return solved.clone()

        @staticmethod
        def backward(_: object, *slopes: Tensor) -> Tensor:
            result = torch.zeros_like(fixed)
            call("differentiate", steps, result, fixed, solved,
                 slopes[0].contiguous())
            return result

    tracked: Tensor = Implicit.apply(forms)
    return tracked


def check() -> int:
    torch.manual_seed(1)
    side, steps, nudge = 12, 400, 0.01
    data, target = torch.randn(2, 1, 2, side, side)
    forms = 0.1 + 0.1 * torch.rand(1, 5, side, side)
    forms[:, 1] -= 0.15
    forms[:, 4] /= 10
    forms[..., -1] = forms[..., -1, :] = 0

    def loss(at: Tensor) -> Tensor:
        error = torch.sub(minimiser(at, data, steps), target)
        return error.double().square().sum()

    tracked = forms.clone().requires_grad_()
    slope, = torch.autograd.grad(loss(tracked), tracked)
    worst = 0.0
    for k in range(5):
        move = torch.zeros_like(forms)
        move[:, k] = nudge * forms[:, k].abs() * slope[:, k].sign()
        seen = float(loss(forms + move) - loss(forms - move)) / 2
        worst = max(worst, abs(float((slope * move).sum()) / seen - 1))
    print(f"the derivative is within {worst:.2%} of finite differences")
    return 0 if worst < 0.01 else 1


if __name__ == "__main__":
    sys.exit(check())
