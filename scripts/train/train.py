"""Remake the weights of the networks from a folder of clean pictures.

It works on two cores. Run it again with the same arguments to resume. It
needs Debian's python3-torch and python3-opencv, and a C compiler.
"""

import argparse
import functools
import math
import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import cv2
import torch

import deblock
import export
import lessons
import library
import origin
import pictures
import store
import unsure
from fit import Course, fit, restore
from pyramid import Pyramid
from survey import Survey

PRODUCT = Path(__file__).resolve().parents[2] / "denoise/internal"
SHARD_SIZE = 1000
# The networks learn from so many shards. So many of them keep pixels, for the
# metric.
SHARDS, WITH_PIXELS = 200, 60
# The unsure verdict is fitted to so many other samples, and tested on as many.
TRIALS = 4000
# The metric starts on a draft of the survey, so that both can train at once.
DRAFT = Course(name="draft", steps=5000, falling=4000, rate=3e-3, decay=0.05)
SURVEY = Course(name="survey", steps=66000, falling=56000, rate=1.8e-3,
                decay=0.05)
EARLY = Course(name="early", steps=40000, falling=0, rate=1.5e-3, decay=0.02)
METRIC = Course(name="metric", steps=24000, falling=24000, rate=1.5e-3,
                decay=0.02)
JPEG = Course(name="jpeg", steps=16000, falling=12000, rate=2e-3, decay=0.02)
# Each process has one core. glibc must not fault every tensor in anew.
ENVIRONMENT = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1",
               "MALLOC_MMAP_MAX_": "0", "MALLOC_TRIM_THRESHOLD_": str(2 ** 32)}


@dataclass
class Run:
    pictures: Path
    work: Path
    seed: int
    share: float
    # It goes on from the shipped weights, and not from nothing.
    goes_on: bool

    def folders(self) -> list[Path]:
        return [self.work / f"lessons{k}"
                for k in range(math.ceil(SHARDS * self.share))]

    def shards(self) -> list[store.Shard]:
        return [store.load(folder) for folder in self.folders()]

    def shortened(self, course: Course) -> Course:
        return course._replace(steps=math.ceil(course.steps * self.share),
                               falling=math.ceil(course.falling * self.share))

    def simulate(self, parity: int) -> None:
        shelves = library.Library(self.pictures)
        size = math.ceil(SHARD_SIZE * min(SHARDS * self.share, 1))
        for k, folder in enumerate(self.folders()):
            if k % 2 == parity and not folder.exists():
                store.simulate(shelves, folder, [self.seed, k], size,
                               with_pixels=k < WITH_PIXELS)

    def first_networks(self) -> tuple[Survey, Pyramid]:
        torch.manual_seed(self.seed)
        surveyor, network = Survey(), Pyramid()
        if self.goes_on:
            export.load(surveyor, PRODUCT / "noise/weights.bin")
            export.load(network, PRODUCT / "metric/weights.bin")
        return surveyor, network

    def train_survey(self, course: Course) -> None:
        surveyor, _ = self.first_networks()
        loss = functools.partial(lessons.survey_loss, surveyor, self.shards())
        fit(surveyor, loss, self.shortened(course), self.work, self.seed)

    def train_metric(self, course: Course, levels_from: Course,
                     start: Course | None) -> None:
        surveyor, network = self.first_networks()
        restore(surveyor, self.work, levels_from.name)
        if start:
            restore(network, self.work, start.name)
        samples = lessons.surveyed(surveyor, self.shards())
        loss = functools.partial(lessons.metric_loss, network, samples)
        fit(network, loss, self.shortened(course), self.work, self.seed)

    def try_survey(self, series: int) -> unsure.Trials:
        surveyor, _ = self.first_networks()
        restore(surveyor, self.work, SURVEY.name)
        return unsure.trials(surveyor, library.Library(self.pictures),
                             [self.seed, SHARDS, series],
                             math.ceil(TRIALS * self.share))

    def export(self, most_doubt: float, folder: Path) -> None:
        surveyor, network = self.first_networks()
        restore(surveyor, self.work, SURVEY.name)
        restore(network, self.work, METRIC.name)
        export.export(surveyor, most_doubt, network, folder)

    def train_jpeg(self, folder: Path) -> None:
        torch.manual_seed(self.seed)
        network = deblock.Deblocker()
        if self.goes_on:
            export.load(network, PRODUCT / "metric/jpeg.bin")
        loss = functools.partial(deblock.loss, network,
                                 library.Library(self.pictures))
        fit(network, loss, self.shortened(JPEG), self.work, self.seed)
        export.export_jpeg(network, folder)


def train_for_noise(run: Run, pool: ProcessPoolExecutor, folder: Path) -> None:
    list(pool.map(run.simulate, range(2)))
    surveying = pool.submit(run.train_survey, SURVEY)
    pool.submit(run.train_survey, DRAFT).result()
    pool.submit(run.train_metric, EARLY, DRAFT, None).result()
    surveying.result()
    training = pool.submit(run.train_metric, METRIC, SURVEY, EARLY)
    fitted, tested = pool.map(run.try_survey, [1, 2])
    most_doubt = unsure.threshold(fitted)
    print(unsure.report(tested, most_doubt), flush=True)
    training.result()
    pool.submit(run.export, most_doubt, folder).result()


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
    parser.add_argument("--only", choices=["noise", "jpeg"],
                        help="train the networks for that alone")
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
    run = Run(pictures=args.pictures, work=args.work, seed=args.seed,
              share=args.share, goes_on=args.go_on)

    os.environ.update(ENVIRONMENT)
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn"),
                             start_worker) as pool:
        if args.only != "jpeg":
            train_for_noise(run, pool, args.output)
        if args.only != "noise":
            pool.submit(run.train_jpeg, args.output).result()


if __name__ == "__main__":
    main()
