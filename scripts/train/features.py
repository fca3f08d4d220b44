"""The survey's inputs. The product's package noise computes the same."""

import math
from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import ArrayLike, NDArray

from arrays import BLOCK, Array, limited, single, to_planes

SUB = BLOCK // 2
# Four blocks make a square, whose measurements they share.
SQUARE = 2 * BLOCK
# The columns of a block's measurements are energies, its mean, and shapes.
# The last few energies and shapes are those of its square.
ENERGIES, SQUARE_ENERGIES = 42, 6
MIDDLE, TOTAL, GROUNDS = 9, 33, 34
MEAN = ENERGIES
SHAPES, SQUARE_SHAPES = 27, 4
# The columns that change if a picture is transposed, or its red and blue swap.
ACROSS_BAND, DOWN_BAND, UPRIGHTNESS = 6, 7, MEAN + 4
WITH_RED_BLUE = [MEAN + 9 + k for k in (0, 1, 2, 6, 7, 8)]
# These inputs say where a block stands in its picture, and what that is like.
CONTEXT = 7
INPUTS = ENERGIES + SHAPES + CONTEXT
# Three planes at three scales.
LEVELS = 9
# Noise does not matter if it is below both FAINT of the picture's deviation
# and CALM of what its calmer blocks show. The first alone would let a bright
# window hide all the noise. Nothing below VANISHING of the deviation matters.
FAINT, CALM, VANISHING = 0.003, 0.1, 1e-5
# Log amplitudes are cut off here, so that a lamp is not unlike an edge.
MOST_LOG = 6.0
# Luma is exact in the product, but rounded here.
TIE = 4e-7
# The edges of the rings of a square's Fourier transform, in cycles a square.
RING_EDGES = [2.5, 5.5, 8.5, 12.5, 17.5]
# In a ring's flatness no frequency counts as less than this of the mean.
LEAST_POWER = 0.01


def band_table() -> Array:
    """Return the weights by which a DCT's squares make each band."""
    down, across = (index.ravel() for index in np.mgrid[:SUB, :SUB])
    radius = np.hypot(down, across)
    edges = [0, 1.5, 2.5, 3.7, 5.2, 7, 99]
    rings = [(radius > a) & (radius <= b) for a, b in zip(edges, edges[1:])]
    bands = np.array([
        *rings, (across >= 4) & (down <= 1), (down >= 4) & (across <= 1),
        rings[0] | rings[1], rings[2] | rings[3], rings[4] | rings[5],
        radius > 0])
    return single(bands / bands.sum(axis=1, keepdims=True))


def dct_table() -> Array:
    rows = np.cos(np.pi * np.outer(np.arange(SUB), np.arange(SUB) + 0.5) / SUB)
    rows /= np.linalg.norm(rows, axis=1, keepdims=True)
    return single(np.kron(rows, rows))


BANDS, DCT = band_table(), dct_table()
# The low, middle and high bands, and that of all frequencies.
LOW, WIDE, ALL = 8, slice(8, 11), 11


def ratio(top: Array, bottom: Array) -> Array:
    return single(top / (bottom + 1e-30))


def transform(planes: Array) -> tuple[Array, Array]:
    """Return the DCTs of each block's quarters, and of it at half size."""
    count, rows, columns = planes.shape[0], *(
        side // BLOCK for side in planes.shape[1:])
    blocks = planes.reshape(count, rows, BLOCK, columns, BLOCK)
    blocks = blocks - blocks[:, :, :1, :, :1]  # A flat block gives exactly 0.
    quarters = blocks.reshape(count, rows, 2, SUB, columns, 2, SUB)
    quarters = quarters.transpose(0, 1, 4, 2, 5, 3, 6).reshape(-1, SUB * SUB)
    small = halved(blocks.transpose(0, 1, 3, 2, 4)).reshape(-1, SUB * SUB)
    return ((quarters @ DCT.T).reshape(count, rows * columns, 4, -1),
            (small @ DCT.T).reshape(count, rows * columns, -1))


def in_bands(values: Array) -> Array:
    flat = values.reshape(-1, SUB * SUB) @ BANDS.T
    return single(flat.reshape(*values.shape[:-1], -1))


def in_blocks(plane: Array, side: int = BLOCK) -> Array:
    rows, columns = plane.shape[0] // side, plane.shape[1] // side
    blocks = plane.reshape(rows, side, columns, side).transpose(0, 2, 1, 3)
    return single(blocks.reshape(-1, side, side))


def halved(blocks: Array) -> Array:
    """Halve the last two axes, so that white noise keeps its level."""
    pairs = blocks[..., ::2, :] + blocks[..., 1::2, :]
    return single((pairs[..., ::2] + pairs[..., 1::2]) / 2)


def mean(blocks: ArrayLike) -> Array:
    array = single(blocks)
    return single(array.reshape(len(array), -1).mean(axis=1))


def skew_of(values: Array) -> Array:
    """Return the third moment over the second's, squeezed into ±1."""
    squares = values * values
    energy = mean(squares)
    skew = ratio(mean(squares * values), energy * np.sqrt(energy))
    return single(skew / (1 + np.abs(skew)))


class Peaks(NamedTuple):
    """What the Laplacian inside each block is like."""

    energy: Array
    # The energy of its smaller values, which stars and edges hardly raise.
    ground: Array
    # Its mean size over its RMS, and its RMS over its largest size.
    sparseness: Array
    evenness: Array
    skew: Array


def peaks_of(blocks: Array) -> Peaks:
    centre = blocks[:, 1:-1, 1:-1]
    across = (centre - blocks[:, 1:-1, :-2]) + (centre - blocks[:, 1:-1, 2:])
    down = (centre - blocks[:, :-2, 1:-1]) + (centre - blocks[:, 2:, 1:-1])
    steps = across + down
    peak = single(steps.reshape(len(blocks), -1) / np.float32(math.sqrt(20)))
    sizes = np.abs(peak)
    energy = mean(peak * peak)
    ground = mean(sizes)
    for _ in range(2):
        ground = mean(np.minimum(sizes, ground[:, None]))
    return Peaks(energy=energy,
                 ground=single(4 * ground * ground),
                 sparseness=ratio(mean(sizes), np.sqrt(energy)),
                 evenness=ratio(np.sqrt(energy), sizes.max(axis=1)),
                 skew=skew_of(peak))


def slope_shapes(luma: Array) -> list[Array]:
    """Return how far the gradient keeps to one direction, and to the rows,
    and the share of neighbours that are equal."""
    centre, right = luma[:, 1:-1, 1:-1], luma[:, 1:-1, 2:]
    across = right - luma[:, 1:-1, :-2]
    along = luma[:, 2:, 1:-1] - luma[:, :-2, 1:-1]
    xx = mean(across * across)
    yy = mean(along * along)
    xy = mean(across * along)
    return [ratio(np.hypot(xx - yy, 2 * xy), xx + yy),
            ratio(xx - yy, xx + yy),
            mean(np.abs(centre - right) <= TIE * np.abs(centre))]


def ring_spectra(squares: Array) -> list[Array]:
    """Return the power of each frequency of each ring. For white noise its
    mean is the variance."""
    window = single(np.sin(np.pi * (np.arange(SQUARE) + 0.5) / SQUARE) ** 2)
    window /= np.linalg.norm(window)
    centred = squares - mean(squares)[:, None, None]
    spectrum = np.fft.rfft2(centred * np.outer(window, window))[..., :BLOCK]
    power = single(spectrum.real ** 2 + spectrum.imag ** 2)
    radius = np.hypot(np.fft.fftfreq(SQUARE, 1 / SQUARE)[:, None],
                      np.arange(BLOCK))
    return [power[:, (radius > inner) & (radius <= outer)]
            for inner, outer in zip(RING_EDGES, RING_EDGES[1:])]


def flatness(power: Array) -> Array:
    """Return the geometric mean over the arithmetic one. That of a lattice
    is low, however much energy it has."""
    shares = ratio(power, mean(power)[:, None])
    return single(np.exp(mean(np.log(shares + LEAST_POWER))))


def measure_squares(planes: Array) -> tuple[Array, Array]:
    """Return the energies and the shapes of each block's square. The last
    square of a row or column is moved in to fit."""
    def lines(length: int) -> NDArray[np.int64]:
        starts = np.minimum(np.arange(0, length, SQUARE), length - SQUARE)
        return np.asarray((starts[:, None] + np.arange(SQUARE)).ravel())

    height, width = planes.shape[1:]
    if height % SQUARE or width % SQUARE:
        planes = planes[:, lines(height)][:, :, lines(width)]
    squares = np.stack([in_blocks(plane, SQUARE) for plane in planes])
    squares = squares - squares[:, :, :1, :1]
    small = halved(halved(squares)).reshape(*squares.shape[:2], -1)
    bands = in_bands(np.square(small @ DCT.T))
    rings = ring_spectra(squares[0])
    shapes = np.column_stack([flatness(ring) for ring in rings])

    energies = np.zeros((len(shapes), SQUARE_ENERGIES), np.float32)
    energies[:, :3] = bands[0, :, :3]
    for k in range(1, len(planes)):
        energies[:, 2 + k] = bands[k, :, LOW]
    energies[:, 5] = mean(rings[-1]) * shapes[:, -1]

    rows, columns = np.mgrid[:height // BLOCK, :width // BLOCK] // 2
    owners = (rows * (planes.shape[2] // SQUARE) + columns).ravel()
    return energies[owners], shapes[owners]


def measure(picture: Array, size: int = 0) -> Array:
    """Return rows × columns × measurements, for the whole blocks of a picture
    that has been halved so many times."""
    planes = to_planes(picture)
    full, half = transform(planes)
    quarters, halves = in_bands(full * full), in_bands(half * half)
    bands = quarters.mean(axis=2)
    luma = in_blocks(planes[0])
    relief = luma - luma[:, :1, :1]
    fine, coarse = peaks_of(relief), peaks_of(halved(relief))
    square_energies, square_shapes = measure_squares(planes)

    energies = np.zeros((len(luma), ENERGIES), np.float32)
    energies[:, :11] = bands[0, :, :11]
    energies[:, 11:14] = quarters[0, :, :, WIDE].min(axis=1)
    energies[:, 14:17] = halves[0, :, :3]
    energies[:, 17] = halves[0, :, 10]
    energies[:, 18] = fine.energy
    for k in range(1, len(planes)):
        energies[:, 12 + 7 * k:19 + 7 * k] = np.column_stack([
            bands[k, :, WIDE], quarters[k, :, :, LOW].min(axis=1),
            halves[k, :, :3]])
    energies[:, TOTAL] = bands[0, :, ALL]
    energies[:, GROUNDS:] = np.column_stack(
        [fine.ground, coarse.ground, square_energies])

    shapes = [fine.sparseness, fine.skew, *slope_shapes(luma)]
    sizes = in_bands(np.abs(full[0])).mean(axis=1)
    shapes += list(ratio(sizes[:, WIDE], np.sqrt(bands[0, :, WIDE])).T)
    for first, second in ((0, 1), (0, 2), (1, 2)):
        agreement = np.zeros((len(luma), 3), np.float32)
        if len(planes) > 1:
            agreement = ratio(
                in_bands(full[first] * full[second]).mean(axis=1),
                np.sqrt(bands[first]) * np.sqrt(bands[second]))[:, WIDE]
        shapes += list(agreement.T)
    # Means of pixels no longer show what was clipped.
    shapes += [0 * fine.skew] * 2 if size else clipped_shares(picture)
    shapes += [fine.evenness, coarse.evenness, coarse.skew,
               skew_of(relief - mean(relief)[:, None, None])]
    table = np.column_stack([energies, mean(luma), *shapes, square_shapes])
    return single(table.reshape(picture.shape[0] // BLOCK,
                                picture.shape[1] // BLOCK, -1))


def clipped_shares(picture: Array) -> list[Array]:
    """Return the shares of every fourth row at a channel's extremes."""
    shares = []
    channels = [c for c in cv2.split(picture) if c.min() < c.max()]
    for extreme in (np.min, np.max):
        clipped = np.zeros(picture.shape[:2], bool)
        for channel in channels:
            clipped |= channel == extreme(channel)
        shares.append(mean(in_blocks(single(clipped))[:, 1::4]))
    return shares


class Scale(NamedTuple):
    """What a picture's energies are judged against, as amplitudes."""

    floor: float
    reference: float
    deviation: float
    # Low and high brightnesses.
    dark: float
    bright: float


def percentile(values: Array, share: float) -> float:
    rank = int(share * (len(values) - 1))
    values = values.copy()
    values.partition(rank)
    return float(values[rank])


class View(NamedTuple):
    """What the survey is shown of a picture."""

    measured: Array
    step: float
    is_colour: bool
    # A thin picture has no room for squares.
    is_thin: bool = False
    # The picture has been halved so many times.
    size: int = 0


def scale_of(view: View) -> Scale:
    """Go by the blocks that are not flat, and by ranks, not means."""
    columns = view.measured[..., [MEAN, TOTAL, MIDDLE]].reshape(-1, 3)
    means, totals, middles = columns[columns[:, 1] > 0].T
    if len(means) == 0:
        return Scale(floor=1, reference=1, deviation=1, dark=0, bright=0)
    dark = percentile(means, 0.05)
    bright = percentile(means, 0.95)
    deviation = math.sqrt(((bright - dark) / 3) ** 2 + percentile(totals, 0.7))
    calm = math.sqrt(percentile(middles, 0.35))
    faint = max(min(FAINT * deviation, CALM * calm), VANISHING * deviation)
    floor = math.hypot(view.step / math.sqrt(12), faint)
    return Scale(floor=floor, reference=math.hypot(calm, floor),
                 deviation=deviation, dark=dark, bright=bright)


def inputs_of(view: View, scale: Scale) -> Array:
    measured = view.measured
    inputs = np.empty((*measured.shape[:2], INPUTS), np.float32)
    energies = inputs[..., :ENERGIES]
    shapes = inputs[..., ENERGIES:-CONTEXT]
    context = inputs[..., -CONTEXT:]

    logs = np.log((measured[..., :ENERGIES] + scale.floor ** 2)
                  / scale.reference ** 2) / 2
    energies[:] = np.minimum(logs, MOST_LOG)
    # A shape leaves this range only where its squares underflow.
    shapes[:] = 2 * limited(measured[..., MEAN + 1:], -1, 1)
    if view.is_thin:
        energies[..., -SQUARE_ENERGIES:] = 0
        shapes[..., -SQUARE_SHAPES:] = 0

    above = measured[..., MEAN] - scale.dark
    span = scale.bright - scale.dark + scale.reference
    contrast = math.log(scale.deviation / scale.reference + 1)
    context[..., 0] = limited(2 * above / span - 1, -2, 3)
    context[..., 1] = limited(np.arcsinh(above / scale.reference), -2, 8) / 2
    context[..., 2:] = [min(contrast, MOST_LOG) - 2,
                        view.step / scale.reference, view.is_colour,
                        view.is_thin, view.size]
    return inputs


def levels_of(picture: Array) -> Array:
    """Return rows × columns × (planes · scales). Those of the noise are the
    survey's targets.

    A level is the RMS of the Haar details, at every offset of their grid.
    """
    rows, columns = picture.shape[0] // BLOCK, picture.shape[1] // BLOCK
    levels = np.zeros((rows, columns, 3, 3), np.float32)
    for k, plane in enumerate(to_planes(picture)):
        for scale in range(3):
            plane = cv2.copyMakeBorder(plane, 0, 1, 0, 1,
                                       cv2.BORDER_REFLECT_101)
            sums = plane[:-1] + plane[1:]
            steps = plane[:-1] - plane[1:]
            details = (np.square(sums[:, :-1] - sums[:, 1:]) / 2
                       + np.square(steps[:, :-1]) + np.square(steps[:, 1:]))
            levels[..., k, scale] = cv2.resize(details / 6, (columns, rows),
                                               interpolation=cv2.INTER_AREA)
            plane = (sums[::2, :-1:2] + sums[::2, 1::2]) / 2
    return single(np.sqrt(levels).reshape(rows, columns, LEVELS))
