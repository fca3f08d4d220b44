"""Compare tvdenoise, given no flags, with a tuned scikit-image.

scikit-image's denoise_tv_chambolle gets the best weight for each image,
found with the clean original. Noisy inputs and both results are clipped and
rounded to 8 bits. Gray and colour images are reported apart.
"""

import argparse
import math
import tempfile
from concurrent.futures import ProcessPoolExecutor
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from common import (Floats, build, denoise, print_header, print_row, read,
                    rms, to_bytes, write)

import numpy as np
from scipy.ndimage import gaussian_filter
from scipy.optimize import minimize_scalar
from skimage.restoration import denoise_tv_chambolle


class Noise(NamedTuple):
    sigma: float  # of 255
    blur: float = 0  # pixels


GRAY_NOISE = [Noise(5), Noise(15), Noise(25), Noise(50), Noise(15, 0.7)]
COLOUR_NOISE = [Noise(10), Noise(25)]


def psnr(clean: Floats, image: Floats) -> float:
    error = rms(to_bytes(image) / 255 - clean)
    return -20 * math.log10(error) if error else math.inf


def add_noise(clean: Floats, noise: Noise, seed: list[int]) -> Floats:
    field = np.random.default_rng(seed).standard_normal(clean.shape)
    if noise.blur:
        widths = (noise.blur, noise.blur, 0)[:clean.ndim]
        field = gaussian_filter(field, widths)
        field /= field.std()
    return to_bytes(clean + field * noise.sigma / 255) / 255


def tuned_psnr(clean: Floats, noisy: Floats) -> float:
    def loss(log_weight: float) -> float:
        return -psnr(clean, denoise_tv_chambolle(
            noisy.astype(np.float32), weight=math.exp(log_weight),
            channel_axis=-1 if noisy.ndim == 3 else None))

    # Its stopping rule makes the loss jagged, so a grid comes first.
    centre, step = math.log(rms(noisy - clean)), 0.35
    coarse, at = min((loss(centre + k * step), centre + k * step)
                     for k in range(-4, 4))
    fine = minimize_scalar(loss, bounds=(at - step, at + step),
                           method="bounded", options={"xatol": 0.02})
    return -min(coarse, float(fine.fun))


def our_psnr(binary: Path, clean: Floats, noisy: Floats) -> float:
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "in.png"), Path(folder, "out.png")
        write(source, noisy)
        denoise(binary, source, target)
        return psnr(clean, read(target))


def score(binary: Path, kind: str, noise: str, cleans: list[Floats],
          noisy: list[Floats]) -> None:
    ours = np.array([our_psnr(binary, *pair) for pair in zip(cleans, noisy)])
    with ProcessPoolExecutor() as pool:
        theirs = np.array(list(pool.map(tuned_psnr, cleans, noisy)))
    lead = ours - theirs
    halves = ", ".join(f"{lead[i::2].mean():+.2f}"
                       for i in range(min(2, len(lead))))
    print_row(f"{len(cleans)} {kind}", noise, f"{ours.mean():.2f}",
              f"{theirs.mean():.2f}", f"{lead.mean():+.2f}", halves,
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
        score(binary, name, "a camera's", [read(path) for path in clean],
              [read(path) for path in noisy])


def report_clean(binary: Path, kind: str, images: list[Floats]) -> None:
    scores = [our_psnr(binary, image, image) for image in images]
    changed = [score for score in scores if score < math.inf] or [math.inf]
    print_row(f"{len(images)} {kind}", str(scores.count(math.inf)),
              f"{np.mean(changed):.1f}", f"{min(changed):.1f}")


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
                         "scikit-image, dB", "Lead", "In each half",
                         "Worst image")
            for pairs in args.pairs:
                compare_pairs(binary, pairs)
            for kind, members, noises in groups:
                for noise in noises:
                    compare(binary, kind, members, noise, args.seed)
        print_header("Clean images", "Unchanged", "Mean of the others, dB",
                     "Worst, dB")
        for kind, members, _ in groups:
            report_clean(binary, kind, members)


if __name__ == "__main__":
    main()
