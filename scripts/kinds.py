"""Draw each kind of fault before and after, for the README.

    kinds.py OUTPUT.png

The photographs are scikit-image's: a cat (Stefan van der Walt, CC0), an
astronaut (NASA, public domain), a man with a camera (Lav Varshney, CC0), a
rocket (SpaceX, public domain) and a cup (Rachel Michetti, CC0). The faults are
simulated. It needs python3-skimage and python3-opencv.
"""

import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

from common import Floats, denoise, read, write
from restoring import Random, Runs, blur, dust, psnr, scratches, shake

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter
from skimage import data

# A panel shows so many pixels a side, enlarged so many times.
SIDE, ZOOM = 100, 2
HEADING, GAP = 26, 4


class Panel(NamedTuple):
    clean: Floats
    before: Floats
    after: Floats
    # The first row and column that are shown.
    corner: tuple[int, int]


def field(rng: Random, shape: tuple[int, ...], width: float) -> Floats:
    values: Floats = gaussian_filter(rng.normal(size=shape), (width, width, 0))
    return values / float(values.std())


def blotches(runs: Runs, rng: Random) -> Panel:
    clean = data.chelsea() / 255
    patches = 0.03 * field(rng, clean.shape, 3)
    noisy = (clean + 0.06 * field(rng, clean.shape, 0.6) + patches
             - patches.mean(2, keepdims=True))
    return Panel(clean, noisy, runs.run(noisy), corner=(70, 120))


def jpeg(runs: Runs, _: Random) -> Panel:
    source, target = runs.folder / "in.jpg", runs.folder / "out.png"
    cv2.imwrite(str(source), data.astronaut()[..., ::-1],
                [cv2.IMWRITE_JPEG_QUALITY, 15])
    denoise(runs.binary, source, target, "--force")
    return Panel(data.astronaut() / 255, read(source), read(target),
                 corner=(75, 175))


def stripes(runs: Runs, rng: Random) -> Panel:
    clean = 0.1 + 0.8 * data.camera() / 255
    noisy = (clean + rng.normal(0, 0.04, clean.shape[1])
             + rng.normal(0, 0.012, clean.shape))
    return Panel(clean, noisy, runs.run(noisy), corner=(110, 230))


def hot_pixels(runs: Runs, rng: Random) -> Panel:
    clean = 0.8 * data.rocket() / 255
    hot = np.zeros(clean.shape)
    count = 500
    places = tuple(rng.integers(clean.shape, size=(count, 3)).T)
    hot[places] = rng.uniform(1, 2.4, count)
    noisy = (clean + gaussian_filter(hot, (0.7, 0.7, 0))
             + rng.normal(0, 0.012, clean.shape))
    return Panel(clean, noisy, runs.run(noisy), corner=(120, 270))


def camera_shake(runs: Runs, rng: Random) -> Panel:
    kernel, whole = shake(rng), data.astronaut() / 255
    reach = len(kernel) // 2
    blurred = np.dstack([blur(whole[..., c], kernel, rng) for c in range(3)])
    return Panel(whole[reach:-reach, reach:-reach], blurred,
                 runs.deblur(blurred, kernel), corner=(330, 110))


def dust_and_scratches(runs: Runs, rng: Random) -> Panel:
    clean = data.coffee() / 255
    marks = dust(rng, clean.shape[:2]) | scratches(rng, clean.shape[:2])
    return Panel(clean, np.maximum(clean, marks[..., None]),
                 runs.fill(clean, marks), corner=(200, 310))


KINDS = {"Blotches": blotches, "JPEG blocks": jpeg, "Stripes": stripes,
         "Hot pixels": hot_pixels, "Shake, with --blur": camera_shake,
         "Dust, with --fill": dust_and_scratches}


def column(title: str, panel: Panel) -> Floats:
    top, left = panel.corner
    heading = np.full((HEADING, ZOOM * SIDE, 3), 255, np.uint8)
    cv2.putText(heading, title, (2, HEADING - 8), cv2.FONT_HERSHEY_SIMPLEX,
                0.55, (0, 0, 0), 1, cv2.LINE_AA)
    rows = [heading / 255]
    for picture in (panel.before, panel.after):
        part = np.atleast_3d(picture[top:top + SIDE, left:left + SIDE])
        enlarged = np.kron(part * np.ones(3), np.ones((ZOOM, ZOOM, 1)))
        rows += [enlarged, np.ones((GAP, ZOOM * SIDE, 3))]
    framed: Floats = np.pad(np.vstack(rows), [(0, 0), (0, GAP), (0, 0)],
                            constant_values=1)
    return framed


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    columns = []
    with tempfile.TemporaryDirectory() as folder:
        runs = Runs(Path(folder), None)
        for title, make in KINDS.items():
            panel = make(runs, np.random.default_rng(1))
            print(f"{title}: from {psnr(panel.before, panel.clean):.1f} "
                  f"to {psnr(panel.after, panel.clean):.1f} dB")
            columns.append(column(title, panel))
    write(Path(sys.argv[1]), np.hstack(columns))


if __name__ == "__main__":
    main()
