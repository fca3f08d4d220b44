"""Pictures as arrays, and the small operations that the simulator shares.

A picture is height × width × channels, with intensities from about 0 to 1.
"""

import math
from collections.abc import Sequence

import cv2
import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float32]
Random = np.random.Generator

# The side of a simulated picture, and of one of the survey's blocks.
SIDE = 256
BLOCK = 16
BYTE_STEP = 1 / 255
# A picture is solved whole, at half its size and at a quarter.
SIZES = 3
# The rows are the product's luma, red-blue and magenta-green.
BASIS = (np.array([[1, 1, 1], [1, 0, -1], [1, -2, 1]])
         / np.sqrt([[3], [2], [6]])).astype(np.float32)


def single(values: ArrayLike) -> Array:
    return np.ascontiguousarray(values, dtype=np.float32)


def with_channels(values: ArrayLike) -> Array:
    """OpenCV drops the last axis of a gray picture. This puts it back."""
    array = single(values)
    return array.reshape(*array.shape[:2], -1)


def to_planes(picture: Array) -> Array:
    """Return planes × height × width, in the product's basis."""
    if picture.shape[2] == 3:
        picture = cv2.transform(picture, BASIS)
    return single(picture.transpose(2, 0, 1))


def chance(rng: Random, probability: float) -> bool:
    return rng.random() < probability


def odds(shares: Sequence[float]) -> NDArray[np.float64]:
    array = np.asarray(shares, dtype=float)
    return np.asarray(array / array.sum())


def log_uniform(rng: Random, low: float, high: float) -> float:
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def normal(rng: Random, channels: int = 1, side: int = SIDE) -> Array:
    return rng.standard_normal((side, side, channels), dtype=np.float32)


def unit(values: Array) -> Array:
    """Return the values with mean 0 and deviation 1."""
    return single((values - values.mean()) / (values.std() + 1e-12))


def limited(values: ArrayLike, low: float, high: float) -> Array:
    """This is several times quicker than np.clip."""
    return single(np.minimum(np.maximum(values, low), high))


def clipped(picture: Array) -> Array:
    return limited(picture, 0, 1)


def gray_of(picture: Array) -> Array:
    channels = picture.shape[2]
    return with_channels(
        cv2.transform(single(picture), np.full((1, channels), 1 / channels)))


def roughness(picture: Array) -> float:
    """Return the usual difference of neighbours, where they differ."""
    steps = np.abs(picture[1::4, ::4, 0] - picture[::4, ::4, 0])
    steps = steps[steps > 1e-4 * steps.mean()]
    return float(np.median(steps)) if len(steps) else BYTE_STEP


def blur(picture: Array, across: float, down: float | None = None) -> Array:
    least = 1e-3  # To OpenCV, 0 means something else.
    down = across if down is None else down
    return with_channels(cv2.GaussianBlur(
        single(picture), (0, 0), sigmaX=max(across, least),
        sigmaY=max(down, least)))


def resize(picture: Array, side: int, how: int = cv2.INTER_CUBIC) -> Array:
    if side < picture.shape[0]:
        how = cv2.INTER_AREA
    return with_channels(
        cv2.resize(single(picture), (side, side), interpolation=how))


def halve(picture: Array) -> Array:
    """Return the mean of each 2×2 pixels."""
    return resize(picture, len(picture) // 2)


def soften_chroma(picture: Array, rng: Random) -> Array:
    luma = gray_of(picture)
    return single(luma + blur(picture - luma, rng.uniform(0.6, 2)))


def smooth_field(rng: Random, knots: int, channels: int = 1) -> Array:
    return resize(normal(rng, channels, knots), SIDE)


def to_bytes(picture: Array) -> NDArray[np.uint8]:
    return np.asarray(np.rint(clipped(picture) * 255), dtype=np.uint8)


def rounded(picture: Array) -> Array:
    return single(to_bytes(picture)) / np.float32(255)


def jpeg(picture: Array, rng: Random, quality: int) -> Array:
    """Compress, with the blocks on the grid or where a crop leaves them."""
    top = left = 0
    if chance(rng, 0.5):
        top, left = map(int, rng.integers(0, 16, 2))
    margins = np.array([(top, 0), (left, 0), (0, 0)])
    padded = np.pad(to_bytes(picture), margins, "edge")
    settings = [cv2.IMWRITE_JPEG_QUALITY, quality]
    if chance(rng, 0.3):
        # With a quality of its own, chroma is kept at full size.
        settings += [cv2.IMWRITE_JPEG_LUMA_QUALITY, quality,
                     cv2.IMWRITE_JPEG_CHROMA_QUALITY, quality - 1]
    _, data = cv2.imencode(".jpg", padded[..., ::-1], settings)
    decoded = with_channels(cv2.imdecode(data, cv2.IMREAD_UNCHANGED))
    return single(decoded[top:, left:, ::-1]) / np.float32(255)


# The frequency, in cycles a pixel, at each place of a real Fourier transform.
DOWN, ACROSS = np.fft.fftfreq(SIDE, 1)[:, None], np.fft.rfftfreq(SIDE, 1)
RADIUS = single(np.hypot(DOWN, ACROSS))
DIRECTION = single(np.arctan2(DOWN, ACROSS))


def shaped_noise(rng: Random, amplitude: Array) -> Array:
    """Return one channel of white noise, filtered by a gain for RADIUS."""
    parts = rng.standard_normal((*RADIUS.shape, 2), dtype=np.float32)
    spectrum = parts.view(np.complex64)[..., 0] * amplitude
    return with_channels(np.fft.irfft2(spectrum) * (SIDE / math.sqrt(2)))


def region(rng: Random) -> Array:
    """Return a mask of 0 and 1: a side, a box, a disc or blobs."""
    y, x = np.ogrid[:SIDE, :SIDE]
    row, column = rng.uniform(0.2, 0.8, 2) * SIDE
    tall, wide = rng.uniform(0.15, 0.55, 2) * SIDE
    shape = rng.integers(4)
    if shape == 0:
        angle = rng.integers(4) * math.pi / 2
        if chance(rng, 0.4):
            angle = rng.uniform(0, 2 * math.pi)
        inside = ((x - column) * math.cos(angle)
                  + (y - row) * math.sin(angle) > 0)
    elif shape == 1:
        inside = (abs(y - row) < tall) & (abs(x - column) < wide)
    elif shape == 2:
        inside = ((y - row) / tall) ** 2 + ((x - column) / wide) ** 2 < 1
    else:
        inside = smooth_field(rng, int(rng.integers(3, 7)))[..., 0] > 0
    return with_channels(inside ^ chance(rng, 0.3))


def mix(first: Array, second: Array, share: Array) -> Array:
    """Return the first picture where share is 0, and the second at 1."""
    return single(first * (1 - share) + second * share)
