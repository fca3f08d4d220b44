"""Compare tvdenoise, given no flags, with a tuned scikit-image.

scikit-image's denoise_tv_chambolle gets the best weight for each image,
found with the clean original. Noisy inputs and both results are clipped and
rounded to 8 bits, and a deeper pair is taken for CT. Gray and colour images
are reported apart.
"""

import argparse
import math
import tempfile
from concurrent.futures import ProcessPoolExecutor
from itertools import groupby, repeat
from pathlib import Path
from typing import NamedTuple

from common import (Floats, build, denoise, print_header, print_row, read,
                    rms, to_bytes)

import numpy as np
import tifffile
from scipy.ndimage import gaussian_filter
from scipy.optimize import minimize_scalar
from skimage import io
from skimage.restoration import denoise_tv_chambolle


class Noise(NamedTuple):
    sigma: float  # of 255
    blur: float = 0  # pixels


GRAY_NOISE = [Noise(5), Noise(15), Noise(25), Noise(50), Noise(15, 0.7)]
COLOUR_NOISE = [Noise(10), Noise(25)]
CT_LOWEST, CT_LEVELS = -1024, 4096
VISIBLY_CHANGED = 40  # dB


def psnr(clean: Floats, image: Floats, levels: int = 255) -> float:
    error = rms(np.rint(np.clip(image, 0, 1) * levels) / levels - clean)
    return -20 * math.log10(error) if error else math.inf


def add_noise(clean: Floats, noise: Noise, seed: list[int]) -> Floats:
    field = np.random.default_rng(seed).standard_normal(clean.shape)
    if noise.blur:
        widths = (noise.blur, noise.blur, 0)[:clean.ndim]
        field = gaussian_filter(field, widths)
        field /= field.std()
    return to_bytes(clean + field * noise.sigma / 255) / 255


def tuned_psnr(clean: Floats, noisy: Floats, levels: int) -> float:
    def loss(log_weight: float) -> float:
        return -psnr(clean, denoise_tv_chambolle(
            noisy.astype(np.float32), weight=math.exp(log_weight),
            channel_axis=-1 if noisy.ndim == 3 else None), levels)

    # Its stopping rule makes the loss jagged, so a grid comes first.
    centre, step = math.log(rms(noisy - clean)), 0.35
    coarse, at = min((loss(centre + k * step), centre + k * step)
                     for k in range(-4, 4))
    fine = minimize_scalar(loss, bounds=(at - step, at + step),
                           method="bounded", options={"xatol": 0.02})
    return -min(coarse, float(fine.fun))


def our_psnr(binary: Path, clean: Floats, noisy: Floats,
             levels: int = 255) -> float:
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "in.tif"), Path(folder, "out.tif")
        stored = np.rint(noisy * levels).astype(np.min_scalar_type(levels))
        tifffile.imwrite(source, stored)
        denoise(binary, source, target)
        return psnr(clean, tifffile.imread(target) / levels, levels)


def score(binary: Path, kind: str, noise: str, cleans: list[Floats],
          noisy: list[Floats], levels: int = 255) -> None:
    ours = np.array([our_psnr(binary, *pair, levels)
                     for pair in zip(cleans, noisy)])
    with ProcessPoolExecutor() as pool:
        theirs = np.array(list(
            pool.map(tuned_psnr, cleans, noisy, repeat(levels))))
    lead = ours - theirs
    print_row(f"{len(cleans)} {kind}", noise, f"{ours.mean():.2f}",
              f"{theirs.mean():.2f}", f"{lead.mean():+.2f}",
              f"{lead.min():+.2f}")


def compare(binary: Path, kind: str, images: list[Floats], noise: Noise,
            seed: int) -> None:
    blur = f", blurred by {noise.blur} pixel" if noise.blur else ""
    score(binary, kind, f"σ = {noise.sigma}{blur}", images,
          [add_noise(image, noise, [seed, i])
           for i, image in enumerate(images)])


def compare_pairs(binary: Path, folder: Path) -> None:
    """Report the pairs in sets, by their names up to the first dash."""
    paths = sorted(folder.glob("*-noisy.*"))
    for name, members in groupby(paths, lambda p: p.name.split("-")[0]):
        noisy = list(members)
        clean = [p.with_stem(p.stem[:-len("noisy")] + "clean") for p in noisy]
        if io.imread(noisy[0]).dtype == np.uint8:
            score(binary, name, "real", [read(path) for path in clean],
                  [read(path) for path in noisy])
        else:
            score(binary, name, "real", [read_ct(path) for path in clean],
                  [read_ct(path) for path in noisy], CT_LEVELS)


def read_ct(path: Path) -> Floats:
    """Read Hounsfield units as intensities."""
    return np.asarray((io.imread(path) - CT_LOWEST) / CT_LEVELS)


def report_clean(binary: Path, kind: str, images: list[Floats]) -> None:
    scores = [our_psnr(binary, image, image) for image in images]
    print_row(f"{len(images)} {kind}", str(scores.count(math.inf)),
              str(sum(score < VISIBLY_CHANGED for score in scores)),
              f"{min(scores):.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sources", nargs="+", type=Path,
                        help="clean images, or folders of them")
    parser.add_argument("--pairs", nargs="+", type=Path, default=[],
                        metavar="FOLDER",
                        help="NAME-noisy.png beside NAME-clean.png")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--clean-only", action="store_true",
                        help="only measure what happens with no noise added")
    args = parser.parse_args()
    suffixes = {".png", ".tif", ".tiff", ".bmp", ".jpg", ".jpeg"}
    images = [read(path) for source in args.sources
              for path in sorted(source.glob("*")) or [source]
              if path.suffix.lower() in suffixes]
    if not images:
        parser.error("no images were found")
    groups = [("gray", [m for m in images if m.ndim == 2], GRAY_NOISE),
              ("colour", [m for m in images if m.ndim == 3], COLOUR_NOISE)]
    groups = [group for group in groups if group[1]]

    with tempfile.TemporaryDirectory() as folder:
        binary = build(Path(folder))
        if not args.clean_only:
            print_header("Images", "Noise", "tvdenoise, dB",
                         "scikit-image, dB", "Lead", "Worst image")
            for pairs in args.pairs:
                compare_pairs(binary, pairs)
            for kind, members, noises in groups:
                for noise in noises:
                    compare(binary, kind, members, noise, args.seed)
        print_header("Clean images", "Unchanged",
                     f"Below {VISIBLY_CHANGED} dB", "Worst, dB")
        for kind, members, _ in groups:
            report_clean(binary, kind, members)


if __name__ == "__main__":
    main()
