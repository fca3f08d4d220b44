"""Measure volumes beside scikit-image, and TV-L1 beside OpenCV.

It installs nothing. On Debian it needs python3-skimage, python3-opencv, time
and Go.
"""

import argparse
import itertools
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from common import (
    Floats,
    PEER_ENVIRONMENT,
    ROOT,
    build,
    print_header,
    print_row,
    rms,
)

import cv2
import numpy as np
import tifffile
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter
from skimage.restoration import denoise_tv_chambolle

SIGMA, LAMBDA, TARGET = 0.1, 0.07, 0.5 / 255
# scikit-image's iterations and weight are found on a cube of this side.
CORNER = 80
PEER = """
import sys, time, tifffile
from skimage.restoration import denoise_tv_chambolle as tv
noisy = tifffile.imread(sys.argv[1])
start = time.perf_counter()
result = tv(noisy, float(sys.argv[3]), eps=0, max_num_iter=int(sys.argv[4]))
seconds = time.perf_counter() - start
print('{"solve_seconds": %f, "sweeps": %s}' % (seconds, sys.argv[4]))
tifffile.imwrite(sys.argv[2], result)
"""


def phantom(side: int) -> Floats:
    """Return ellipsoids of many sizes and contrasts."""
    rng, volume = np.random.default_rng(1), np.full((side,) * 3, 0.2)
    for _ in range(side**3 // 40000):
        centre, radii = rng.integers(0, side, 3), rng.integers(4, 28, 3)
        box = tuple(
            slice(max(c - r, 0), min(c + r, side))
            for c, r in zip(centre, radii)
        )
        inside = (
            sum(
                ((axis - c) / r) ** 2
                for axis, c, r in zip(np.ogrid[box], centre, radii)
            )
            < 1
        )
        volume[box][inside] = rng.uniform(0.1, 0.9)
    return volume


class Runs:
    """Runs each solver as a process, and keeps its seconds and megabytes."""

    def __init__(self, folder: Path, kernel: str) -> None:
        self.kernel = f"--kernel={kernel}"
        self.binary, self.folder = str(build(folder)), folder
        self.input, self.output = str(folder / "in.tif"), str(
            folder / "out.tif"
        )
        self.seconds = self.megabytes = 0.0
        self.sweeps = 0

    def load(self, volume: Floats | NDArray[np.float32]) -> None:
        tifffile.imwrite(
            self.input,
            volume.astype(np.float32),
            photometric="minisblack",
            metadata={"axes": "ZYX" if volume.ndim == 3 else "YX"},
        )

    def run(self, *command: str) -> Floats:
        memory = self.folder / "memory"
        printed = subprocess.check_output(
            ["time", "-f", "%M", "-o", str(memory), *command],
            env={**os.environ, **PEER_ENVIRONMENT},
        )
        self.seconds, self.megabytes = (
            json.loads(printed)["solve_seconds"],
            int(memory.read_text()) * 1024 / 1e6,
        )
        self.sweeps = json.loads(printed)["sweeps"]
        result: Floats = tifffile.imread(self.output)
        return result

    def ours(self, *flags: str) -> Floats:
        return self.run(
            self.binary,
            "--json",
            "--compression=none",
            self.kernel,
            *flags,
            self.input,
            "-o",
            self.output,
        )

    def fixed(self, sweeps: int, epsilon: float = 2e-7) -> Floats:
        return self.ours(
            f"--lambda={LAMBDA}",
            f"--epsilon={epsilon}",
            "--tol=0",
            f"--max-sweeps={sweeps}",
        )

    def peer(self, weight: float, iterations: int) -> Floats:
        return self.run(
            sys.executable,
            "-c",
            PEER,
            self.input,
            self.output,
            str(weight),
            str(iterations),
        )


def volumes(runs: Runs, side: int) -> None:
    clean = phantom(side)
    noisy = (
        clean + SIGMA * np.random.default_rng(2).standard_normal(clean.shape)
    ).astype(np.float32)
    corner = (slice(CORNER),) * 3
    runs.load(noisy[corner])
    truth = runs.fixed(500, 1e-9)
    sweeps = next(
        n for n in range(4, 99) if rms(runs.fixed(n) - truth) < TARGET
    )
    usual = f"--lambda={LAMBDA}"

    def iterations_to(error: float) -> int:
        return next(
            n for n in range(20, 999, 5)
            if error > rms(denoise_tv_chambolle(
                noisy[corner], LAMBDA, eps=0, max_num_iter=n) - truth))

    iterations = iterations_to(TARGET)
    fewer = iterations_to(rms(runs.ours(usual) - truth))
    weight = min(
        np.arange(0.06, 0.1, 0.005),
        key=lambda w: rms(
            denoise_tv_chambolle(noisy[corner], w) - clean[corner]
        ),
    )

    runs.load(noisy)
    truth = runs.fixed(300, 1e-9)
    print_header(
        f"{side}³ at equal accuracy",
        "Iterations",
        "RMS error × 255",
        "Seconds",
        "Peak MB",
    )
    solvers: dict[str, Callable[[], Floats]] = {
        "tvdenoise, default ε and tolerance": lambda: runs.ours(usual),
        "scikit-image, as close": lambda: runs.peer(LAMBDA, fewer),
        "tvdenoise, tight": lambda: runs.fixed(sweeps),
        "scikit-image, tight": lambda: runs.peer(LAMBDA, iterations),
    }
    for name, solve in solvers.items():
        error = f"{255 * rms(solve() - truth):.2f}"
        print_row(name, str(runs.sweeps), error, f"{runs.seconds:.2f}",
                  f"{runs.megabytes:.0f}")
    print_header("Quality", "PSNR, dB")
    for name, result in [
        ("tvdenoise, no flags", runs.ours()),
        ("tvdenoise --model tv", runs.ours("--model=tv")),
        ("tvdenoise --stack frames", runs.ours("--stack=frames")),
        (
            f"scikit-image at its best weight, {weight:.3f}",
            denoise_tv_chambolle(noisy, weight),
        ),
    ]:
        print_row(name, f"{-20 * np.log10(rms(result - clean)):.2f}")


def l1(runs: Runs) -> None:
    noisy = np.tile(
        cv2.imread(
            str(ROOT / "images/samples/scene-noisy.png"), cv2.IMREAD_GRAYSCALE
        ),
        (4, 3),
    )
    runs.load(noisy)

    def energy(u: Floats, strength: float) -> float:
        across, down = np.diff(u, axis=1, append=u[:, -1:]), np.diff(
            u, axis=0, append=u[-1:]
        )
        return float(
            np.abs(u - noisy).sum() + strength * np.hypot(across, down).sum()
        )

    print_header(
        "TV-L1, λ",
        "OpenCV's 30 iterations, s",
        "Our sweeps to its energy",
        "Ours, s",
        "Ratio",
    )
    for strength in (0.5, 1.0):
        result, start = np.empty_like(noisy), time.perf_counter()
        cv2.denoise_TVL1([noisy], result, 1 / strength)
        theirs, goal = time.perf_counter() - start, energy(
            result.astype(float), strength
        )
        flags = [
            "--model=l1",
            "--impulses=off",
            f"--lambda={strength}",
            "--tol=0",
        ]
        sweeps = next(
            n
            for n in range(1, 999)
            if energy(
                runs.ours(*flags, f"--max-sweeps={n}").astype(float), strength
            )
            <= goal
        )
        print_row(
            str(strength),
            f"{theirs:.3f}",
            str(sweeps),
            f"{runs.seconds:.4f}",
            f"{theirs / runs.seconds:.0f}",
        )


def specimen(kind: str, depth: int) -> Floats:
    """Return cells with sharp walls, or smooth spots."""
    rng, shape = np.random.default_rng(depth), (depth + 20, 128, 128)
    if kind == "cells":
        field = gaussian_filter(rng.normal(size=shape), (3, 4, 4))[10:-10]
        field = gaussian_filter(1.0 * (field > 0.7 * field.std()),
                                (0, 0.8, 0.8))
        return np.asarray(0.15 + 0.6 * field)
    field = gaussian_filter(1.0 * (rng.random(shape) < 1e-3), 2)[10:-10]
    return np.asarray(0.05 + 0.6 * field / field.max())


def lead(runs: Runs, clean: Floats, noise: str) -> float:
    """Return ours with no flags on scikit-image's best weight, in decibels."""
    rng = np.random.default_rng(1)
    if noise == "counts":
        noisy = rng.poisson(12 * clean) / 12
    else:
        field = gaussian_filter(rng.normal(size=clean.shape), (0, 0.8, 0.8))
        noisy = clean + 0.12 * field / field.std()
    runs.load(noisy)
    theirs = min(
        rms(denoise_tv_chambolle(noisy.astype(np.float32), weight) - clean)
        for weight in np.geomspace(0.05, 0.3, 11))
    return float(20 * np.log10(theirs / rms(runs.ours() - clean)))


def noises(runs: Runs) -> None:
    depths = [4, 10, 100]
    print_header("Lead, dB", "Noise", *(f"{d} slices" for d in depths))
    for kind, noise in itertools.product(["cells", "spots"],
                                         ["counts", "correlated"]):
        print_row(kind, noise, *(
            f"{lead(runs, specimen(kind, d), noise):+.2f}" for d in depths))


def main() -> None:
    sections = ["l1", "speed", "noises"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--side", type=int, default=256)
    parser.add_argument("--kernel", default="auto")
    parser.add_argument("--only", nargs="+", choices=sections,
                        default=sections)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        runs = Runs(Path(folder), args.kernel)
        if "l1" in args.only:
            l1(runs)
        if "speed" in args.only:
            volumes(runs, args.side)
        if "noises" in args.only:
            noises(runs)


if __name__ == "__main__":
    main()
