"""Measure tvdenoise, given no flags, on any pictures.

Clean images get simulated noise, and pairs have their own. On both it is
compared with scikit-image's denoise_tv_chambolle at the best weight for each
image, found with the clean one. Results are rounded as the input is. For
pictures without a twin it counts the noisy ones that are missed, the clean
ones that are harmed, and those whose verdict a small crop flips.
"""

import argparse
import math
import shlex
import tempfile
from concurrent.futures import ProcessPoolExecutor
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from common import build, print_header, print_row, read, rms, to_bytes

import numpy as np
from scipy.ndimage import gaussian_filter
from scipy.optimize import minimize_scalar
from skimage.restoration import denoise_tv_chambolle
from skimage.transform import rescale

import verdicts
from verdicts import Stored, psnr, read_stored


class Noise(NamedTuple):
    sigma: float  # of 255
    blur: float = 0  # pixels


class Pair(NamedTuple):
    noisy: Stored
    clean: Stored


GRAY_NOISE = [Noise(5), Noise(15), Noise(25), Noise(50), Noise(15, 0.7)]
COLOUR_NOISE = [Noise(10), Noise(25)]
FAR_BEHIND = 2  # dB
SEPIA = (1.08, 1, 0.85)
ENLARGEMENT = 3


def add_noise(clean: Stored, noise: Noise, seed: list[int]) -> Pair:
    field = np.random.default_rng(seed).standard_normal(clean.shape)
    if noise.blur:
        widths = (noise.blur, noise.blur, 0)[:clean.ndim]
        field = gaussian_filter(field, widths)
        field /= field.std()
    return Pair(noisy=to_bytes((clean + field * noise.sigma) / 255),
                clean=clean)


def tuned_psnr(pair: Pair) -> float:
    # In units of the noise, so that any depth has the same search.
    unit = rms(pair.noisy.astype(float) - pair.clean)
    centre = float(pair.noisy.mean())
    scaled = ((pair.noisy - centre) / unit).astype(np.float32)

    def loss(log_weight: float) -> float:
        result = centre + unit * denoise_tv_chambolle(
            scaled, weight=math.exp(log_weight),
            channel_axis=-1 if scaled.ndim == 3 else None)
        if pair.noisy.dtype.kind != "f":
            result = np.rint(result)
        return -psnr(pair.clean, result)

    # Its stopping rule makes the loss jagged, so a grid comes first.
    step = 0.5
    coarse, at = min((loss(k * step), k * step) for k in range(-5, 5))
    fine = minimize_scalar(loss, bounds=(at - step, at + step),
                           method="bounded", options={"xatol": 0.03})
    return -min(coarse, float(fine.fun))


def score(command: list[str], kind: str, noise: str,
          pairs: list[Pair]) -> list[float]:
    """Print a row, and return the leads."""
    ours = np.array([psnr(clean, verdicts.denoised(command, noisy))
                     for noisy, clean in pairs])
    with ProcessPoolExecutor() as pool:
        theirs = np.array(list(pool.map(tuned_psnr, pairs)))
    lead = ours - theirs
    print_row(f"{len(pairs)} {kind}", noise, f"{ours.mean():.2f}",
              f"{theirs.mean():.2f}", f"{lead.mean():+.2f}",
              f"{lead.min():+.2f}")
    return list(lead)


def print_score_header() -> None:
    print_header("Images", "Noise", "tvdenoise, dB", "scikit-image, dB",
                 "Lead", "Worst image")


def toned(image: Stored) -> Stored:
    gray = np.atleast_3d(image).mean(axis=2, keepdims=True)
    return to_bytes(gray * SEPIA / 255)


def enlarged(image: Stored) -> Stored:
    """Return the middle, at about the size of the whole."""
    height, width = (side // ENLARGEMENT for side in image.shape[:2])
    middle = image[height:2 * height, width:2 * width] / 255
    return to_bytes(rescale(middle, ENLARGEMENT, order=3,
                            channel_axis=-1 if image.ndim == 3 else None))


def read_pair(noisy: Path) -> Pair:
    clean = noisy.with_stem(noisy.stem.removesuffix("noisy") + "clean")
    return Pair(noisy=read_stored(noisy), clean=read_stored(clean))


def compare_pairs(command: list[str], folders: list[Path],
                  edited: list[str]) -> None:
    """Report the pairs in sets, by their names up to the first dash."""
    print_score_header()
    paths = [path for folder in folders
             for path in sorted(folder.glob("*-noisy.*"))]
    leads = []
    for name, members in groupby(paths, lambda p: p.name.split("-")[0]):
        pairs = [read_pair(path) for path in members]
        leads += score(command, name, "real", pairs)
        for edit in (toned, enlarged) if name in edited else ():
            copies = [Pair(noisy=edit(noisy), clean=edit(clean))
                      for noisy, clean in pairs]
            leads += score(command, name, f"real, {edit.__name__}", copies)
    behind = sum(lead < -FAR_BEHIND for lead in leads)
    print(f"\nThe mean lead is {np.mean(leads):+.2f} dB, and {behind} of "
          f"{len(leads)} pairs are over {FAR_BEHIND} dB behind.")


def compare_simulated(command: list[str], paths: list[Path],
                      seed: int) -> None:
    print_score_header()
    images = [to_bytes(read(path)) for path in paths]
    for kind, axes, noises in (("gray", 2, GRAY_NOISE),
                               ("colour", 3, COLOUR_NOISE)):
        members = [image for image in images if image.ndim == axes]
        for noise in noises if members else []:
            blur = f", blurred by {noise.blur} pixel" if noise.blur else ""
            score(command, kind, f"σ = {noise.sigma}{blur}",
                  [add_noise(image, noise, [seed, i])
                   for i, image in enumerate(members)])


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sources", nargs="*", type=Path,
                        help="clean images or folders, to add noise to")
    for name, meaning in (
            ("--pairs", "folders of NAME-noisy.png beside NAME-clean.png"),
            ("--noisy", "folders of pictures that should change"),
            ("--clean", "folders of pictures that should not"),
            ("--stars", "star fields, whose stars should stay")):
        parser.add_argument(name, nargs="+", type=Path, default=[],
                            metavar="PATH", help=meaning)
    parser.add_argument("--edited", nargs="+", default=[], metavar="SET",
                        help="8-bit pairs to score toned and enlarged too")
    parser.add_argument("--flags", default="",
                        help="for tvdenoise, as in --flags='--model tv'")
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    given = args.sources + args.pairs + args.noisy + args.clean + args.stars
    if not given:
        parser.error("give some pictures")
    for path in given:
        if not path.exists() or not verdicts.pictures_in([path]):
            parser.error(f"{path} holds no pictures")
    return args


def main() -> None:
    args = parse_arguments()
    with tempfile.TemporaryDirectory() as folder:
        command = [str(build(Path(folder))), *shlex.split(args.flags)]
        if args.noisy or args.clean:
            verdicts.report(command, args.noisy, args.clean)
        if args.stars:
            verdicts.report_stars(command, verdicts.pictures_in(args.stars))
        if args.pairs:
            compare_pairs(command, args.pairs, args.edited)
        if args.sources:
            compare_simulated(command, verdicts.pictures_in(args.sources),
                              args.seed)


if __name__ == "__main__":
    main()
