"""Remake the weights of both networks from a folder of clean photographs.

It works on two cores. Run it again with the same arguments to resume. It
needs Debian's python3-torch and python3-opencv, and a C compiler.
"""

import argparse
import math
import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import cv2
import torch

import export
import lessons
import origin
import samples
import store
from arrays import Random
from fit import Course, fit, restore
from metric import Metric
from scenes import SUFFIXES, Photographs
from survey import Survey

PRODUCT = Path(__file__).resolve().parents[2] / "denoise/internal"
SHARD_SIZE = 1000
# Each set of samples has so many shards.
SETS = {"shard": (80, samples.KINDS), "decoys": (8, samples.DECOY_KINDS),
        "disguised": (8, samples.DISGUISED_KINDS)}
# The survey meets all but the first set after so many steps, once it knows
# ordinary pictures. The metric meets them in its second course.
HARD_AFTER = 32000
# The metric starts on a draft of the survey, so that both can train at once.
DRAFT = Course("draft", 4000, 3000, 3e-3)
SURVEY = Course("survey", 64000, 52000, 1.5e-3)
EARLY = Course("early", 36000, 0, 1.5e-3)
METRIC = Course("metric", 24000, 24000, 1.5e-3)
# Each process has one core. glibc must not fault every tensor in anew.
ENVIRONMENT = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1",
               "MALLOC_MMAP_MAX_": "0", "MALLOC_TRIM_THRESHOLD_": str(2 ** 32)}


@dataclass
class Run:
    photographs: Path
    work: Path
    seed: int
    share: float

    def shard_folders(self) -> dict[Path, list[samples.Kind]]:
        return {self.work / f"{name}{k}": kinds
                for name, (count, kinds) in SETS.items()
                for k in range(math.ceil(count * self.share))}

    def shards(self, hard_too: bool) -> list[store.Shard]:
        return [store.load(folder)
                for folder, kinds in self.shard_folders().items()
                if hard_too or kinds is samples.KINDS]

    def shortened(self, course: Course) -> Course:
        return course._replace(steps=math.ceil(course.steps * self.share),
                               falling=math.ceil(course.falling * self.share))

    def simulate(self, parity: int) -> None:
        photographs = Photographs(self.photographs)
        size = math.ceil(SHARD_SIZE * min(SETS["shard"][0] * self.share, 1))
        for k, (folder, kinds) in enumerate(self.shard_folders().items()):
            if k % 2 == parity and not folder.exists():
                store.simulate(photographs, folder, [self.seed, k], size,
                               kinds)

    def train_survey(self, course: Course) -> None:
        torch.manual_seed(self.seed)
        network, first, later = Survey(), self.shards(False), self.shards(True)

        def loss(rng: Random, step: int) -> torch.Tensor:
            shards = later if step > HARD_AFTER * self.share else first
            return lessons.survey_loss(network, shards, rng)

        fit(network, loss, self.shortened(course), self.work, self.seed)

    def train_metric(self, course: Course, levels_from: Course,
                     start: Course | None) -> None:
        torch.manual_seed(self.seed)
        network, surveyor = Metric(), Survey()
        shards = self.shards(hard_too=start is not None)
        restore(surveyor, self.work, levels_from.name)
        if start:
            restore(network, self.work, start.name)

        def loss(rng: Random, _: int) -> torch.Tensor:
            return lessons.metric_loss(network, surveyor, shards, rng)

        fit(network, loss, self.shortened(course), self.work, self.seed)

    def export(self, folder: Path) -> None:
        surveyor, network = Survey(), Metric()
        restore(surveyor, self.work, SURVEY.name)
        restore(network, self.work, METRIC.name)
        export.export(surveyor, network, folder)


def start_worker() -> None:
    cv2.setNumThreads(1)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photographs", type=Path)
    parser.add_argument("work", type=Path,
                        help="a folder for 12 GB of samples, and checkpoints")
    parser.add_argument("--output", type=Path, default=PRODUCT,
                        help="where packages noise and metric are")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--share", type=float, default=1,
                        help="of the samples and steps, for a trial")
    args = parser.parse_args()
    if not args.photographs.is_dir():
        parser.error(f"{args.photographs} is not a folder")
    if not args.share > 0:
        parser.error("the share must be above 0")
    pictures = [path for path in args.photographs.iterdir()
                if path.suffix.lower() in SUFFIXES]
    try:
        origin.claim(args.work,
                     origin.origin_of(pictures, args.seed, args.share))
    except (OSError, ValueError) as error:
        parser.error(str(error))
    run = Run(args.photographs, args.work, args.seed, args.share)

    os.environ.update(ENVIRONMENT)
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn"),
                             start_worker) as pool:
        list(pool.map(run.simulate, range(2)))
        surveying = pool.submit(run.train_survey, SURVEY)
        pool.submit(run.train_survey, DRAFT).result()
        pool.submit(run.train_metric, EARLY, DRAFT, None).result()
        surveying.result()
        pool.submit(run.train_metric, METRIC, SURVEY, EARLY).result()
        pool.submit(run.export, args.output).result()


if __name__ == "__main__":
    main()
