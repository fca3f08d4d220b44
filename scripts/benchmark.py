"""Measure tvdenoise beside scikit-image, in one run.

It installs nothing. On Debian it needs the packages python3-skimage and time,
and Go.
"""

import argparse
import itertools
import json
import math
import os
import shutil
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from typing import Callable, NamedTuple, Optional

from common import (Floats, PEER_ENVIRONMENT, ROOT, build, print_header,
                    print_row, read, rms, to_bytes)

import exact
import numpy as np
from PIL import Image
from skimage import io

LAMBDA = 0.08
# It weighs the data term, which has no factor of a half.
BREGMAN_WEIGHT = 1 / (2 * LAMBDA)
TARGET = 0.5 / 255
# The baseline gets whichever of these brings it there in the fewest sweeps.
BASELINE_EPSILONS = (1e-7, 1e-6, 3e-6)
STIFF_EPSILONS = (1e-8, 1e-12, 1e-20, 0)
JPEG_QUALITY = 95
EVERY_STAGE = ("--jpeg=on", "--stripes=on", "--impulses=on")
# Pillow takes the largest of our own pictures for a bomb.
Image.MAX_IMAGE_PIXELS = None


class Timing(NamedTuple):
    solve: float
    total: float
    megabytes: float


Runner = Callable[[], Timing]


class Bench:
    """Runs every solver as a process of its own, from file to file."""

    def __init__(self, folder: Path, repeats: int, kernel: str,
                 baseline: Optional[Path]) -> None:
        self.folder, self.repeats = folder, repeats
        self.baseline = str(baseline or "")
        self.kernel = f"--kernel={kernel}"
        self.binary = str(build(folder))
        self.clean, self.noisy = folder / "clean.tif", folder / "noisy.png"
        self.output, self.array = folder / "out.png", folder / "out.npy"

    def make_input(self, tiles: list[Path], gray: bool, width: int,
                   height: int) -> None:
        """Fill the size with the tiles in turn, and add noise."""
        images = [read(path) for path in tiles]
        images = [m if m.ndim == 3 else np.dstack([m] * 3) for m in images]
        h, w = (min(m.shape[axis] for m in images) for axis in (0, 1))
        supply = itertools.cycle(
            to_bytes(m[:h, :w].mean(axis=2) if gray else m[:h, :w])
            for m in images)
        mosaic = np.vstack([
            np.hstack([next(supply) for _ in range(0, width, w)])
            for _ in range(0, height, h)])
        io.imsave(self.clean, mosaic[:height, :width], check_contrast=False)
        subprocess.run([self.binary, "noise", "-q", "--sigma", "0.1", "-o",
                        self.noisy, self.clean], check=True)

    def timed(self, command: list[str], environment: dict[str, str],
              solve_seconds: Callable[[str], float]) -> Timing:
        memory = self.folder / "memory"
        start = time.perf_counter()
        printed = subprocess.check_output(
            ["time", "-f", "%M", "-o", str(memory), *command],
            env={**os.environ, **environment}, text=True)
        return Timing(solve_seconds(printed), time.perf_counter() - start,
                      int(memory.read_text()) * 1024 / 1e6)

    def ours(self, *flags: str) -> Timing:
        return self.run_build(self.binary, *flags)

    def run_build(self, binary: str, *flags: str) -> Timing:
        return self.timed(
            [binary, "--json", self.kernel, *flags, "-o",
             str(self.output), str(self.noisy)], {},
            lambda printed: float(json.loads(printed)["solve_seconds"]))

    def peer(self, name: str, weight: float, iterations: int = 0) -> Timing:
        output = self.array if iterations else self.output
        return self.timed(
            [sys.executable, str(ROOT / "scripts" / "peer.py"), name,
             str(weight), str(self.noisy), str(output),
             f"--iterations={iterations}"],
            PEER_ENVIRONMENT, float)

    def psnr(self) -> float:
        printed = subprocess.check_output(
            [self.binary, "metrics", "--json", self.clean, self.output])
        return float(json.loads(printed)["psnr"])

    def best(self, runners: dict[str, Runner], repeats: int,
             after: Callable[[str], None]) -> dict[str, Timing]:
        """Take turns, so that all meet the same load, and keep the best."""
        runs: dict[str, list[Timing]] = {name: [] for name in runners}
        for turn in range(repeats):
            for name, runner in runners.items():
                runs[name].append(runner())
                if turn == 0:
                    after(name)
        return {name: Timing(*np.min(timings, axis=0))
                for name, timings in runs.items()}

    def variants(self, *flags: str) -> dict[str, Runner]:
        """Our runs, on each kernel that this CPU has, and on one thread."""
        sample = ROOT / "images" / "samples" / "phantom.png"
        names = ("avx512", "avx2", "neon", "go")
        kernels = [k for k in names if subprocess.run(
            [self.binary, "--kernel", k, "-o", os.devnull, sample],
            capture_output=True).returncode == 0]
        cores = os.cpu_count() or 1
        choices = [(kernel, cores) for kernel in kernels] + [(kernels[0], 1)]
        return {f"tvdenoise {kernel} ×{threads}": partial(
                    self.ours, f"--lambda={LAMBDA}", f"--kernel={kernel}",
                    f"--threads={threads}", *flags)
                for kernel, threads in choices}


def fewest(error: Callable[[int], float], limit: int) -> Optional[int]:
    """The fewest iterations that meet the target, by bisection."""
    if error(limit) > TARGET:
        return None
    low, high = 0, limit
    while high - low > 1:
        middle = (low + high) // 2
        low, high = ((low, middle) if error(middle) <= TARGET
                     else (middle, high))
    return high


def equal_accuracy(bench: Bench, tiles: list[Path]) -> None:
    bench.make_input(tiles, True, 1024, 1024)
    noisy = read(bench.noisy)
    truth = exact.minimiser(noisy, LAMBDA, TARGET / 10)
    # In 16 bits, so that rounding the output adds no error to ours.
    io.imsave(bench.noisy, to_bytes(noisy).astype(np.uint16) * 257)

    def result(name: str) -> Floats:
        if name.startswith("tvdenoise"):
            return read(bench.output)
        values: Floats = np.load(bench.array)
        return values

    def flags(epsilon: float, sweeps: int) -> list[str]:
        return [f"--epsilon={epsilon}", "--tol=0", f"--max-sweeps={sweeps}"]

    def sweep(binary: str, epsilon: float, sweeps: int) -> Timing:
        return bench.run_build(binary, f"--lambda={LAMBDA}",
                               *flags(epsilon, sweeps))

    def needed(name: str, run: Callable[[int], Timing], limit: int) -> int:
        def error(iterations: int) -> float:
            run(iterations)
            return rms(result(name) - truth)
        return fewest(error, limit) or limit

    sweeps = needed("tvdenoise", partial(sweep, bench.binary, 0), 64)
    runners = bench.variants(*flags(0, sweeps))
    counts = dict.fromkeys(runners, sweeps)
    if bench.baseline:
        sweeps, epsilon = min(
            (needed("tvdenoise", partial(sweep, bench.baseline, e), 64), e)
            for e in BASELINE_EPSILONS)
        label = f"tvdenoise baseline, ε = {epsilon}"
        counts[label] = sweeps
        runners[label] = partial(sweep, bench.baseline, epsilon, sweeps)
    for name, weight in (("chambolle", LAMBDA), ("bregman", BREGMAN_WEIGHT)):
        label = f"scikit-image {name}"
        counts[label] = needed(label, partial(bench.peer, name, weight), 256)
        runners[label] = partial(bench.peer, name, weight, counts[label])
    tuned = "scikit-image chambolle"
    errors: dict[str, float] = {}
    timings = bench.best(runners, bench.repeats, lambda name: errors.update(
        {name: rms(result(name) - truth)}))

    print("\n## Equal accuracy: 1024×1024 gray, 0.5/255 from the minimiser")
    print_header("Solver", "Iterations", "RMS error × 255", "Solve, s",
                 "Speed-up")
    for name, t in timings.items():
        speedup = f"{timings[tuned].solve / t.solve:.1f}"
        print_row(name, str(counts[name]), f"{255 * errors[name]:.3f}",
                  f"{t.solve:.4f}",
                  speedup if errors[name] <= TARGET else "not reached")


def stiffness(bench: Bench, tiles: list[Path]) -> None:
    bench.make_input(tiles, True, 1024, 1024)
    timings = bench.best({
        f"{epsilon:g}": partial(bench.ours, f"--lambda={LAMBDA}",
                                f"--epsilon={epsilon}")
        for epsilon in STIFF_EPSILONS}, bench.repeats, lambda _: None)
    mildest = next(iter(timings.values()))

    print("\n## Stiff ε: 1024×1024 gray, to the default tolerance")
    print_header("ε", "Solve, s", "Times the first")
    for name, t in timings.items():
        print_row(name, f"{t.solve:.3f}", f"{t.solve / mildest.solve:.2f}")


def sizes(bench: Bench, tiles: list[Path], megapixels: list[float]) -> None:
    """Time whole runs with no flags, beside another build if one is given."""
    binaries = [bench.binary] + ([bench.baseline] if bench.baseline else [])

    def row(label: str, repeats: int, *arguments: str,
            builds: list[str] = binaries) -> None:
        timings = bench.best({binary: partial(
            bench.timed, [binary, "-q", "--force", bench.kernel, *arguments],
            {}, lambda _: 0.0) for binary in builds}, repeats,
            lambda _: None)
        print_row(label, *(f"{t.total:.3g} s, {t.megabytes:.0f} MB"
                           for t in timings.values()))

    print("\n## Sizes: RGB PNG, file to file")
    print_header("Input", *["tvdenoise", "baseline"][:len(binaries)])
    sample = ROOT / "images/samples/scene-noisy.png"
    folder = bench.folder / "many"
    files = (str(bench.noisy), "-o", str(bench.output))
    row("320×240", 20, str(sample), *files[1:])
    folder.mkdir()
    for i in range(1000):
        shutil.copy(sample, folder / f"{i}.png")
    row("1000 of those", 1, str(folder))
    for size in megapixels:
        height = round(math.sqrt(size * 1e6 * 3 / 4))
        bench.make_input(tiles, False, height * 4 // 3, height)
        repeats = bench.repeats if size < 50 else 1
        row(f"{size:g} megapixels", repeats, *files)
        photograph = bench.noisy.with_suffix(".jpg")
        Image.open(bench.noisy).save(photograph, quality=JPEG_QUALITY)
        row("the same, as a JPEG with every stage on", repeats, *EVERY_STAGE,
            str(photograph), *files[1:], builds=[bench.binary])
        if size < 50:
            row("the same, as a JPEG", repeats, str(photograph), *files[1:])
            row("the same, plain TV", repeats, "--lambda=0.05", *files)


def file_to_file(bench: Bench, tiles: list[Path]) -> None:
    bench.make_input(tiles, False, 4000, 3000)
    script = partial(bench.peer, "chambolle", 0.1)
    runners: dict[str, Runner] = {
        "scikit-image script": script,
        "tvdenoise": bench.ours}
    cells: dict[str, list[str]] = {}
    timings = bench.best(runners, bench.repeats, lambda name: cells.update({
        name: [f"{bench.psnr():.2f}",
               f"{bench.output.stat().st_size / 1e6:.1f}"]}))

    print("\n## File to file: 12 megapixels of RGB, default settings")
    print_header("Program", "Solve, s", "File to file, s", "Times ours",
                 "Peak MB", "PSNR, dB", "Output, MB")
    for name, t in timings.items():
        print_row(name, f"{t.solve:.2f}", f"{t.total:.2f}",
                  f"{t.total / timings['tvdenoise'].total:.1f}",
                  f"{t.megabytes:.0f}", *cells[name])
    written = bench.output.read_bytes()
    by_go = subprocess.check_output(["go", "run", "./scripts/gopng"],
                                    cwd=ROOT, input=written)
    print(f"\nOur file is {len(written) / len(by_go):.3f} times the size "
          "that Go's default encoder gives.")


def main() -> None:
    samples = ROOT / "images" / "samples"
    sections = ["accuracy", "stiff", "sizes", "file"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gray", nargs="+", type=Path, metavar="IMAGE",
                        default=[samples / "scene.png"],
                        help="clean images to tile for the gray tests")
    parser.add_argument("--colour", nargs="+", type=Path, metavar="IMAGE",
                        default=[samples / "scene.png"],
                        help="clean images to tile for the colour test")
    parser.add_argument("--megapixels", nargs="+", type=float,
                        default=[12, 120])
    parser.add_argument("--baseline", type=Path, metavar="BINARY",
                        help="another build of tvdenoise to time")
    parser.add_argument("--only", nargs="+", choices=sections,
                        default=sections)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--kernel", default="auto")
    args = parser.parse_args()
    if not shutil.which("time"):
        sys.exit("GNU time is missing. On Debian: apt-get install time")

    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), args.repeats, args.kernel, args.baseline)
        if "accuracy" in args.only:
            equal_accuracy(bench, args.gray)
        if "stiff" in args.only:
            stiffness(bench, args.gray)
        if "file" in args.only:
            file_to_file(bench, args.colour)
        if "sizes" in args.only:
            sizes(bench, args.colour, args.megapixels)


if __name__ == "__main__":
    main()
