"""How much tvdenoise changes pictures that have no clean twin."""

import math
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

from common import print_header, print_row, rms

import numpy as np
import tifffile
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter
from skimage import io

# A change is the PSNR of the result against the input. Above MISSED next to
# nothing was done, and below HARMED much was.
MISSED, HARMED = 50, 40
# A verdict flips if cropping so many pixels moves the change by so many dB.
CROP, FLIPPED = 3, 5
SUFFIXES = {".png", ".tif", ".tiff", ".bmp", ".jpg", ".jpeg", ".webp"}

# Samples as a file has them.
Stored = NDArray[np.uint8] | NDArray[np.uint16] | NDArray[np.float32]


def pictures_in(sources: list[Path]) -> list[Path]:
    return [path for source in sources
            for path in sorted(source.glob("*")) or [source]
            if path.suffix.lower() in SUFFIXES]


def read_stored(path: Path) -> Stored:
    """Read the samples as they are, without alpha."""
    image: Stored = io.imread(path)
    if image.ndim == 3:
        return image[..., 0] if image.shape[2] < 3 else image[..., :3]
    return image


def denoised(command: list[str], image: Stored) -> Stored:
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "in.tif"), Path(folder, "out.tif")
        tifffile.imwrite(source, image)
        subprocess.run([*command, "-o", target, source], check=True,
                       capture_output=True)
        result: Stored = tifffile.imread(target)
        return result


def peak_of(image: Stored) -> float:
    if image.dtype == np.uint8:
        return 255
    return float(image.max()) - float(image.min())


def psnr(reference: Stored, image: Stored) -> float:
    error = rms(image.astype(float) - reference)
    return 20 * math.log10(peak_of(reference) / error) if error else math.inf


class Change(NamedTuple):
    name: str
    whole: float
    cropped: float

    def flips(self) -> bool:
        moved = min(self.whole, MISSED) - min(self.cropped, MISSED)
        return abs(moved) > FLIPPED


def change_of(command: list[str], path: Path) -> Change:
    image = read_stored(path)
    cropped = image[CROP:, CROP:]
    return Change(name=path.stem,
                  whole=psnr(image, denoised(command, image)),
                  cropped=psnr(cropped, denoised(command, cropped)))


def listed(changes: list[Change]) -> str:
    names = ", ".join(f"{c.name} ({c.whole:.0f} dB)" for c in changes)
    return f"{len(changes)}: {names}" if changes else "0"


def report(command: list[str], noisy: list[Path], clean: list[Path]) -> None:
    """Print a row for each folder."""
    print_header("Pictures", "Unchanged", "Missed or harmed", "Flipped")
    for source in noisy + clean:
        changes = [change_of(command, path) for path in pictures_in([source])]
        if source in noisy:
            wrong = [c for c in changes if c.whole > MISSED]
        else:
            wrong = [c for c in changes if c.whole < HARMED]
        kind = "noisy" if source in noisy else "clean"
        print_row(f"{len(changes)} {kind} in {source.name}",
                  str(sum(c.whole == math.inf for c in changes)),
                  listed(wrong), listed([c for c in changes if c.flips()]))


def report_stars(command: list[str], paths: list[Path]) -> None:
    """A star is a local maximum among the brightest tenth of the pixels."""
    print_header("Star field", "Stars", "Lose half their height")
    for path in paths:
        sky = read_stored(path)
        heights = sky.astype(float) - np.median(sky)
        left = denoised(command, sky).astype(float) - np.median(sky)
        stars = heights == maximum_filter(heights, 3)
        stars &= heights > np.quantile(heights, 0.9)
        lost = np.mean(left[stars] < heights[stars] / 2)
        print_row(path.stem, str(stars.sum()), f"{lost:.1%}")
