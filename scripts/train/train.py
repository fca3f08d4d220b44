"""Remake the weights of the networks from a folder of clean pictures.

It works on two cores. Run it again with the same arguments to resume. It
needs Debian's python3-torch, python3-opencv and libopenblas0, and a C
compiler.
"""

import argparse
import functools
import math
import multiprocessing
import os
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import cv2
import torch
from torch import Tensor, nn

import deblock
import export
import lending
import lessons
import library
import origin
import pictures
import store
import unsure
from arrays import Random
from deblock import Deblocker
from fit import Course, fit, restore
from lending import Lender
from pyramid import Pyramid
from survey import Survey

PRODUCT = Path(__file__).resolve().parents[2] / "denoise/internal"
SHARD_SIZE = 1000
# The networks learn from so many shards. So many of them keep pixels, for the
# metric.
SHARDS, WITH_PIXELS = 200, 60
# The unsure verdict is fitted to so many other samples, and tested on as many.
TRIALS = 4000
SURVEY = Course(name="survey", steps=66000, falling=56000, rate=1.8e-3,
                decay=0.05)
METRIC = Course(name="metric", steps=64000, falling=40000, rate=1.5e-3,
                decay=0.02)
JPEG = Course(name="jpeg", steps=30000, falling=24000, rate=2e-3, decay=0.02)
LENDING = Course(name="lending", steps=12000, falling=9600, rate=8e-3,
                 decay=0.01)
NETWORKS = ["survey", "metric", "lending", "jpeg"]
# Each process has one core. glibc must not fault every tensor in anew.
ENVIRONMENT = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1",
               "MALLOC_MMAP_MAX_": "0", "MALLOC_TRIM_THRESHOLD_": str(2 ** 32)}

Network = TypeVar("Network", bound=nn.Module)


@dataclass
class Run:
    pictures: Path
    work: Path
    output: Path
    seed: int
    share: float
    # It goes on from the shipped weights, and not from nothing.
    goes_on: bool
    # These are trained, and the others are the shipped ones.
    networks: list[str]

    def folders(self) -> list[Path]:
        count = math.ceil(SHARDS * self.share)
        if "survey" not in self.networks:
            count = min(count, WITH_PIXELS)
        return [self.work / f"lessons{k}" for k in range(count)]

    def shards(self) -> list[store.Shard]:
        return [store.load(folder) for folder in self.folders()]

    def simulate(self, parity: int) -> None:
        shelves = library.Library(self.pictures)
        size = math.ceil(SHARD_SIZE * min(SHARDS * self.share, 1))
        for k, folder in enumerate(self.folders()):
            if k % 2 == parity and not folder.exists():
                store.simulate(shelves, folder, [self.seed, k], size,
                               with_pixels=k < WITH_PIXELS)

    def first(self, make: Callable[[], Network], course: Course) -> Network:
        torch.manual_seed(self.seed)
        network = make()
        if self.goes_on or course.name not in self.networks:
            export.load(network, PRODUCT / export.FILES[course.name])
        return network

    def final(self, make: Callable[[], Network], course: Course) -> Network:
        """Return it as it is shipped, once its course is over."""
        network = self.first(make, course)
        if course.name in self.networks:
            restore(network, self.work, course.name)
        export.round_weights(network)
        return network

    def fit(self, network: nn.Module, loss: Callable[[Random], Tensor],
            course: Course) -> None:
        course = course._replace(
            steps=math.ceil(course.steps * self.share),
            falling=math.ceil(course.falling * self.share))
        fit(network, loss, course, self.work, self.seed)

    def train_survey(self) -> None:
        network = self.first(Survey, SURVEY)
        loss = functools.partial(lessons.survey_loss, network, self.shards())
        self.fit(network, loss, SURVEY)

    def train_metric(self) -> None:
        network = self.first(Pyramid, METRIC)
        samples = lessons.surveyed(self.final(Survey, SURVEY), self.shards())
        loss = functools.partial(lessons.metric_loss, network, samples)
        self.fit(network, loss, METRIC)

    def train_jpeg(self) -> None:
        network = self.first(Deblocker, JPEG)
        loss = functools.partial(deblock.loss, network,
                                 library.Library(self.pictures))
        self.fit(network, loss, JPEG)
        export.export_jpeg(self.final(Deblocker, JPEG), self.output)

    def train_lending(self) -> None:
        network = self.first(Lender, LENDING)
        solver = self.final(Pyramid, METRIC).requires_grad_(False)
        loss = functools.partial(lending.loss, network, solver,
                                 library.Library(self.pictures))
        self.fit(network, loss, LENDING)
        export.export_lending(self.final(Lender, LENDING), self.output)

    def try_survey(self, series: int) -> unsure.Trials:
        return unsure.trials(self.final(Survey, SURVEY),
                             library.Library(self.pictures),
                             [self.seed, SHARDS, series],
                             math.ceil(TRIALS * self.share))

    def export_for_noise(self, most_doubt: float) -> None:
        export.export(self.final(Survey, SURVEY), most_doubt,
                      self.final(Pyramid, METRIC), self.output)


def train(run: Run, pool: ProcessPoolExecutor) -> None:
    """The metric learns from the survey's levels, and so waits for it. The
    lending learns through the metric."""
    is_for_noise = "survey" in run.networks or "metric" in run.networks
    if is_for_noise:
        list(pool.map(run.simulate, range(2)))
    jobs = []
    if "jpeg" in run.networks:
        jobs.append(pool.submit(run.train_jpeg))
    if "survey" in run.networks:
        pool.submit(run.train_survey).result()
    if "metric" in run.networks:
        jobs.append(pool.submit(run.train_metric))
    if "survey" in run.networks:
        fitted, tested = pool.map(run.try_survey, [1, 2])
        most_doubt = unsure.threshold(fitted)
        print(unsure.report(tested, most_doubt), flush=True)
    elif is_for_noise:
        shipped = export.read(PRODUCT / export.FILES["survey"])
        most_doubt = float(shipped["most_doubt"])
    for job in jobs:
        job.result()
    if is_for_noise:
        pool.submit(run.export_for_noise, most_doubt).result()
    if "lending" in run.networks:
        pool.submit(run.train_lending).result()


def start_worker() -> None:
    cv2.setNumThreads(1)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pictures", type=Path)
    parser.add_argument("work", type=Path,
                        help="a folder for 25 GB of samples, and checkpoints")
    parser.add_argument("--output", type=Path, default=PRODUCT,
                        help="where the packages that hold weights are")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--share", type=float, default=1,
                        help="of the samples and steps, for a trial")
    parser.add_argument("--go-on", action="store_true",
                        help="start from the shipped weights, for a trial")
    parser.add_argument("--only", choices=NETWORKS, nargs="+",
                        default=NETWORKS, help="keep the shipped others")
    args = parser.parse_args()
    if not args.pictures.is_dir():
        parser.error(f"{args.pictures} is not a folder")
    if not args.share > 0:
        parser.error("the share must be above 0")
    paths = library.paths_in(args.pictures)
    if not paths:
        parser.error(f"{args.pictures} holds no pictures")
    start = sorted(PRODUCT.glob("*/*.bin")) if args.go_on else []
    try:
        origin.claim(args.work,
                     origin.origin_of(paths, start, args.seed, args.share))
    except (OSError, ValueError) as error:
        parser.error(str(error))
    differing = pictures.differences(paths)
    if differing:
        print(f"{differing} pictures differ from {pictures.MANIFEST.name}, so "
              "these will not be the shipped weights.")
    run = Run(pictures=args.pictures, work=args.work, output=args.output,
              seed=args.seed, share=args.share, goes_on=args.go_on,
              networks=sorted(set(args.only)))

    os.environ.update(ENVIRONMENT)
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn"),
                             start_worker) as pool:
        train(run, pool)


if __name__ == "__main__":
    main()
