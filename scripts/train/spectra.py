"""Fit the spectra of cameras' noise, for the simulator.

It reads pairs NAME-noisy.EXT and NAME-clean.EXT, and prints spectra.txt: a
line for each pair, with the noise's amplitude (of 255) at each of
FREQUENCIES, in luma, red-blue and magenta-green.
"""

import argparse
from pathlib import Path

import cv2
import numpy as np

from arrays import RADIUS, SIDE, Array, single, to_planes

# In cycles a pixel.
FREQUENCIES = single([0.015, 0.035, 0.07, 0.12, 0.18, 0.26, 0.36, 0.5])


def load() -> Array:
    """Return cameras × planes × frequencies, in intensities."""
    table = np.loadtxt(Path(__file__).with_name("spectra.txt"))
    return single(table.reshape(-1, 3, len(FREQUENCIES)) / 255)


def fit(noise: Array) -> list[float]:
    window = np.outer(np.hanning(SIDE), np.hanning(SIDE))
    tiles = [noise[top:top + SIDE, left:left + SIDE]
             for top in range(0, noise.shape[0] - SIDE + 1, SIDE // 2)
             for left in range(0, noise.shape[1] - SIDE + 1, SIDE // 2)]
    power = np.mean([np.abs(np.fft.rfft2((tile - tile.mean()) * window)) ** 2
                     for tile in tiles], axis=0) / np.sum(window ** 2)
    nearest = np.abs(RADIUS[..., None] - FREQUENCIES).argmin(axis=2)
    return [float(np.sqrt(power[nearest == k].mean()))
            for k in range(len(FREQUENCIES))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pairs", type=Path, help="a folder of pairs")
    print("# Made by spectra.py, which describes the columns.")
    for path in sorted(parser.parse_args().pairs.glob("*-noisy.*")):
        twin = path.with_name(path.name.replace("-noisy.", "-clean."))
        noisy, clean = (single(cv2.imread(str(name))[..., ::-1])
                        for name in (path, twin))
        print(*(f"{amplitude:.3g}" for plane in to_planes(noisy - clean)
                for amplitude in fit(plane)))


if __name__ == "__main__":
    main()
