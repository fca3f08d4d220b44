"""The pictures that the simulator crops its scenes from."""

import math
from pathlib import Path

import cv2
import numpy as np
from numpy.typing import NDArray

from arrays import (SIDE, Array, Random, blur, chance, clipped, gray_of,
                    log_uniform, odds, resize, single, with_channels)

SUFFIXES = {".png", ".tif", ".tiff", ".bmp", ".jpg", ".jpeg", ".webp"}

# Even grain is as rough everywhere: the deviation of the log of its finest
# level from place to place is below EVEN_SPREAD. It has no coarse structure,
# and no frequency stands out from those of the same size.
EVEN_SPREAD, EVEN_TILT, EVEN_PEAK = 0.25, 3, 12

Bytes = NDArray[np.uint8]


def paths_in(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir()
                  if path.suffix.lower() in SUFFIXES)


def read(path: Path) -> Bytes:
    picture = cv2.imread(str(path), cv2.IMREAD_COLOR)
    if picture is None:
        raise ValueError(f"{path} cannot be read")
    least = min(picture.shape[:2])
    if least < SIDE:
        factor = (SIDE + 1) / least
        picture = cv2.resize(picture, None, fx=factor, fy=factor)
    return np.asarray(picture[..., ::-1])


def haar_level(gray: Array, halvings: int, places: int) -> Array:
    """Return the size of one scale's details at places × places places."""
    coarse = resize(gray, SIDE >> halvings) * 2 ** halvings
    means = cv2.blur(coarse, (2, 2))
    variances = cv2.blur(coarse * coarse, (2, 2)) - means * means
    return single(np.sqrt(np.abs(resize(with_channels(variances), places))))


def highest_peak(gray: Array) -> float:
    """Return how far any frequency rises above the others of its size."""
    side = 64
    count = SIDE // side
    tiles = gray.reshape(count, side, count, side).transpose(0, 2, 1, 3)
    tiles = tiles - tiles.mean(axis=(2, 3), keepdims=True)
    window = np.outer(np.hanning(side), np.hanning(side))
    power = (np.abs(np.fft.rfft2(tiles * window)) ** 2).mean(axis=(0, 1))
    radius = side * np.hypot(np.fft.fftfreq(side, 1)[:, None],
                             np.fft.rfftfreq(side, 1))
    rings = (power[np.rint(radius) == r] for r in range(4, side // 2))
    return max(float(ring.max() / (np.median(ring) + 1e-12)) for ring in rings)


def is_even_grain(picture: Bytes) -> bool:
    """Nothing can tell such a texture from noise, and whoever runs a
    denoiser on it means it as noise."""
    gray = gray_of(single(picture[:SIDE, :SIDE]))
    gray = gray - gray.mean()
    fine = haar_level(gray, 0, 16) + 1e-3
    coarse = haar_level(gray, 2, 16)
    return bool(np.log(fine).std() < EVEN_SPREAD
                and coarse.mean() < EVEN_TILT * fine.mean()
                and highest_peak(gray) < EVEN_PEAK)


def busyness(picture: Array) -> float:
    """Return how rough the calmer parts of a picture are."""
    steps = np.abs(picture[1::4, ::4, 1] - picture[::4, ::4, 1])
    return float(np.sqrt(steps).mean())


def regrade(picture: Array, rng: Random, channels: int) -> Array:
    if channels == 1:
        picture = with_channels(picture @ single(rng.dirichlet([3, 6, 1])))
    elif chance(rng, 0.4):
        gray = gray_of(picture)
        colour = (picture - gray)[..., rng.permutation(3)]
        picture = gray + colour * rng.uniform(0.3, 1.5)
        picture = picture * single(rng.uniform(0.8, 1.1, 3))
    picture = clipped(picture)
    if chance(rng, 0.3):
        picture = picture ** log_uniform(rng, 0.6, 1.8)
    if chance(rng, 0.25):
        gain = rng.uniform(0.25, 1)
        picture = picture * gain + rng.uniform(0, 1 - gain) * rng.random()
    return single(picture)


class Shelf:
    """Pictures of one sort. A larger one is drawn more often."""

    def __init__(self, pictures: list[Bytes]) -> None:
        self.pictures = pictures
        self.odds = odds([math.sqrt(picture.size) for picture in pictures])

    def crop(self, rng: Random, zoom: float) -> Array:
        picture = self.pictures[rng.choice(len(self.pictures), p=self.odds)]
        height, width = picture.shape[:2]
        side = min(round(SIDE / zoom), height, width)
        top = rng.integers(height - side + 1)
        left = rng.integers(width - side + 1)
        part = picture[top:top + side, left:left + side]
        part = np.rot90(part, int(rng.integers(4)))
        if chance(rng, 0.5):
            part = part[:, ::-1]
        values = single(part) / np.float32(255)
        if side > SIDE and chance(rng, 0.3):  # Reduced carelessly, it aliases.
            return single(cv2.resize(values, (SIDE, SIDE),
                                     interpolation=cv2.INTER_CUBIC))
        return resize(values, SIDE)

    def draw(self, rng: Random, channels: int, soft: float,
             tries: int = 1) -> Array:
        """Return the busiest of some crops, softened with a probability."""
        zoom = log_uniform(rng, 0.25, 0.95) if chance(rng, 0.4) else 1
        softened = chance(rng, soft)
        if softened and chance(rng, 0.6):
            zoom = log_uniform(rng, 1.1, 3)
        picture = max((self.crop(rng, zoom) for _ in range(tries)),
                      key=busyness)
        if softened:
            picture = blur(picture, log_uniform(rng, 0.3, 1.4))
        return regrade(picture, rng, channels)


class Library:
    """A folder's pictures. Those named texture-* and science-* have shelves
    of their own, for which all the pictures stand in if there are none."""

    def __init__(self, folder: Path) -> None:
        photographs: list[Bytes] = []
        textures: list[Bytes] = []
        specimens: list[Bytes] = []
        for path in paths_in(folder):
            picture = read(path)
            if path.name.startswith("science-"):
                specimens.append(picture)
            elif not path.name.startswith("texture-"):
                photographs.append(picture)
            elif not is_even_grain(picture):
                textures.append(picture)
        everything = photographs + textures + specimens
        if not everything:
            raise ValueError(f"{folder} holds no pictures")
        self.photographs = Shelf(photographs or everything)
        self.textures = Shelf(textures or everything)
        self.specimens = Shelf(specimens or everything)
