"""Measure --blur and --fill beside scikit-image, on a folder of gray pictures.

Each blurred picture has a real border: it is the part of a larger one that the
kernel covers wholly. The peers get the best of their settings for each
picture, and a margin that hides that border from them as well as it can.
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from common import (Floats, build, denoise, print_header, print_row, read, rms,
                    to_bytes, write)

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter
from scipy.signal import fftconvolve
from skimage import restoration

Marks = NDArray[np.bool_]
Random = np.random.Generator

NOISE = 0.01
BALANCES = np.geomspace(3e-4, 0.1, 11)
ITERATIONS = [10, 20, 40, 80]


def psnr(result: Floats, clean: Floats) -> float:
    return -20 * float(np.log10(rms(to_bytes(result) / 255 - clean)))


def shake(rng: Random) -> Floats:
    """Return the trace of a hand that is pushed at random, 19 pixels wide."""
    side = 19
    speeds = np.cumsum(rng.normal(size=(200, 2)), 0) + rng.normal(0, 3, 2)
    path = np.cumsum(speeds, 0)
    path -= path.mean(0)
    path *= (side // 2 - 1.5) / np.abs(path).max()
    limits = [[-side / 2, side / 2]] * 2
    dwell = np.histogram2d(path[:, 0], path[:, 1], side, limits)[0]
    kernel: Floats = gaussian_filter(dwell, 0.5)
    return kernel / float(kernel.sum())


def gaussian(_: Random) -> Floats:
    point = np.pad([[1.0]], 6)
    kernel: Floats = gaussian_filter(point, 1.6, mode="constant")
    return kernel


def with_margin(blurred: Floats, kernel: Floats) -> Floats:
    """Repeat the border, and fade that into its blur with the other side."""
    width = 2 * len(kernel)
    wide = np.pad(blurred, width, "edge")
    wrapped = fftconvolve(np.pad(wide, len(kernel) // 2, "wrap"), kernel,
                          "valid")
    kept = np.pad(np.ones_like(blurred), width, "linear_ramp")
    faded: Floats = kept * wide + (1 - kept) * wrapped
    return faded


def peers_on(blurred: Floats, kernel: Floats, clean: Floats) -> list[float]:
    wide = with_margin(blurred, kernel)
    inside = (slice(2 * len(kernel), -2 * len(kernel)),) * 2
    lucy = [restoration.richardson_lucy(wide, kernel, count)
            for count in ITERATIONS]
    wiener = [restoration.wiener(wide, kernel, balance)
              for balance in BALANCES]
    return [max(psnr(result[inside], clean) for result in results)
            for results in (lucy, wiener)]


def dust(rng: Random, shape: tuple[int, ...]) -> Marks:
    canvas = np.zeros(shape, np.uint8)
    for _ in range(canvas.size // 600):
        centre = rng.integers(shape[::-1]).tolist()
        cv2.circle(canvas, centre, int(rng.integers(1, 4)), 1, -1)
    return canvas > 0


def scratches(rng: Random, shape: tuple[int, ...]) -> Marks:
    canvas = np.zeros(shape, np.uint8)
    for _ in range(max(shape) // 32):
        start, end = rng.integers(shape[::-1], size=(2, 2)).tolist()
        cv2.line(canvas, start, end, 1, int(rng.integers(2, 6)))
    return canvas > 0


def half(rng: Random, shape: tuple[int, ...]) -> Marks:
    return rng.random(shape) < 0.5


class Runs:
    """Runs the command on files in a folder."""

    def __init__(self, folder: Path, binary: Path | None) -> None:
        self.folder = folder
        self.binary = binary or build(folder)
        self.seconds = 0.0

    def run(self, picture: Floats, *flags: str) -> Floats:
        source, target = self.folder / "in.png", self.folder / "out.png"
        write(source, picture)
        start = time.perf_counter()
        denoise(self.binary, source, target, "--force", "--depth", "same",
                *flags)
        self.seconds = time.perf_counter() - start
        return read(target)

    def deblur(self, blurred: Floats, kernel: Floats) -> Floats:
        np.save(self.folder / "kernel.npy", kernel)
        return self.run(blurred, "--blur", str(self.folder / "kernel.npy"))

    def fill(self, picture: Floats, marks: Marks) -> Floats:
        write(self.folder / "mask.png", marks.astype(float))
        spoilt = picture.copy()
        spoilt[marks] = 1
        return self.run(spoilt, "--fill", str(self.folder / "mask.png"))


def blur(picture: Floats, kernel: Floats, rng: Random) -> Floats:
    seen = fftconvolve(picture, kernel, "valid")
    return to_bytes(seen + NOISE * rng.normal(size=seen.shape)) / 255


def print_means(name: str, rows: list[list[float]]) -> None:
    print_row(name, *(f"{mean:.2f}" for mean in np.mean(rows, 0)))


def measure_blur(runs: Runs, pictures: list[Floats]) -> None:
    print_header("Blur", "Blurred", "Richardson–Lucy", "Wiener", "Ours")
    kernels = {"Camera shake": shake, "Gaussian of 1.6": gaussian}
    for name, draw in kernels.items():
        rng, rows = np.random.default_rng(1), []
        for picture in pictures:
            kernel = draw(rng)
            reach = len(kernel) // 2
            clean = picture[reach:-reach, reach:-reach]
            blurred = blur(picture, kernel, rng)
            rows.append([psnr(blurred, clean),
                         *peers_on(blurred, kernel, clean),
                         psnr(runs.deblur(blurred, kernel), clean)])
        print_means(name, rows)


def measure_fill(runs: Runs, pictures: list[Floats]) -> None:
    """Only the holes count, so that no denoising of the rest does."""
    print_header("Holes", "Biharmonic", "Ours")
    masks = {"Dust": dust, "Scratches": scratches, "Half the pixels": half}
    for name, draw in masks.items():
        rng, rows = np.random.default_rng(1), []
        for picture in pictures:
            marks = draw(rng, picture.shape)
            results = [restoration.inpaint_biharmonic(picture * ~marks, marks),
                       runs.fill(picture, marks)]
            rows.append([psnr(result[marks], picture[marks])
                         for result in results])
        print_means(name, rows)


def measure_time(runs: Runs, pictures: list[Floats]) -> None:
    def tiled(height: int, width: int) -> Floats:
        first = pictures[0]
        return np.pad(first, [(0, height - len(first)),
                              (0, width - first.shape[1])], "symmetric")

    def compare(name: str, picture: Floats, job: Callable[[], Floats]) -> None:
        rounds = []
        for _ in range(5):
            runs.run(picture)
            plain = runs.seconds
            job()
            rounds.append([plain, runs.seconds])
        plain, own = np.min(rounds, 0)
        print_row(name, f"{plain:.2f}", f"{own:.2f}", f"{own / plain:.2f}")

    print_header("Seconds", "Denoising alone", "With it", "Ratio")
    rng = np.random.default_rng(1)
    kernel = shake(rng)
    gray = tiled(1018, 1018)
    blurred = blur(gray, kernel, rng)
    compare("Shake, a gray megapixel", blurred,
            lambda: runs.deblur(blurred, kernel))
    noisy = gray[:1000, :1000] + 0.04 * rng.normal(size=(1000, 1000))
    marks = dust(rng, noisy.shape)
    compare("Dust all over it", noisy, lambda: runs.fill(noisy, marks))
    large = tiled(3000, 4000)[..., None] + rng.normal(0, 0.04, (3000, 4000, 3))
    specks = np.zeros(large.shape[:2], bool)
    for y, x in rng.integers(2990, size=(20, 2)):
        specks[y:y + 6, x:x + 6] = True
    compare("20 specks in 12 megapixels of colour", large,
            lambda: runs.fill(large, specks))


def main() -> None:
    measures = {"blur": measure_blur, "fill": measure_fill,
                "time": measure_time}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", choices=measures)
    parser.add_argument("--binary", type=Path, help="in place of a new build")
    args = parser.parse_args()
    pictures = [read(path) for path in sorted(args.folder.glob("*.png"))]
    if not pictures or any(picture.ndim != 2 for picture in pictures):
        parser.error(f"{args.folder} should hold gray PNG files")
    with tempfile.TemporaryDirectory() as folder:
        runs = Runs(Path(folder), args.binary)
        for name, measure in measures.items():
            if args.only in (None, name):
                measure(runs, pictures)


if __name__ == "__main__":
    main()
