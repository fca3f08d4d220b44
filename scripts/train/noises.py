"""The simulator's other noises. Each returns a noisy picture and its twin.

To mend a kind of noise that the product misjudges, add it here and to KINDS
in samples.py. What an editor or a codec does to noise belongs in history.py.
"""

import cv2
import numpy as np

from arrays import (BASIS, DIRECTION, RADIUS, SIDE, Array, Random, blur,
                    chance, clipped, gray_of, log_uniform, mix, normal, region,
                    resize, roughness, shaped_noise, single, smooth_field,
                    unit, with_channels)

Pair = tuple[Array, Array]


def strength(rng: Random) -> float:
    """Return a deviation from 2 to 65 of 255."""
    return log_uniform(rng, 2 if chance(rng, 0.3) else 4, 65) / 255


def across_channels(noise: Array, rng: Random) -> Array:
    """Sometimes make the channels unequal, or let them share their noise."""
    if chance(rng, 0.15):
        noise = noise * single(rng.uniform(0.5, 1.4, noise.shape[2]))
    if chance(rng, 0.15):
        noise = mix(noise, noise[..., :1], single(min(rng.uniform(0.3, 2), 1)))
    return noise


def left_of_stripes(rng: Random) -> Array:
    """Return what their removal leaves beside noise of deviation 1: a little
    of each line's offset, and more of those that many lines share."""
    lines = normal(rng)[:1]
    wide = unit(blur(lines, log_uniform(rng, 2, 12), 0))
    left = log_uniform(rng, 0.05, 0.3) * lines + rng.uniform(0, 0.3) * wide
    return single(left if chance(rng, 0.5) else left.transpose(1, 0, 2))


def white(clean: Array, rng: Random) -> Pair:
    noise = normal(rng, clean.shape[2])
    if chance(rng, 0.08):
        noise = unit(single(rng.random(clean.shape)))
    elif chance(rng, 0.08):
        noise = unit(single(noise * np.abs(noise) ** rng.uniform(0.1, 0.7)))
    if chance(rng, 0.06):
        noise = unit(single(noise + left_of_stripes(rng)))
    return single(clean + strength(rng) * across_channels(noise, rng)), clean


def none(clean: Array, rng: Random) -> Pair:
    return clean, clean


def faint(clean: Array, rng: Random) -> Pair:
    """Add noise that is weaker than the scene's own finest detail."""
    noise = normal(rng, clean.shape[2])
    if chance(rng, 0.4):
        noise = unit(blur(noise, log_uniform(rng, 0.3, 0.8)))
    if chance(rng, 0.2):
        noise = unit(single(noise + rng.uniform(0, 1) * normal(rng)[:, :1]))
    if chance(rng, 0.4):
        light = np.abs(clean) + log_uniform(rng, 0.01, 0.5)
        noise *= np.sqrt(light / np.median(light[::4, ::4]))
    deviation = log_uniform(rng, 0.04, 1) * roughness(clean)
    return single(clean + deviation * noise), clean


def smooth_spectrum(rng: Random, widest: float) -> Array:
    """Return a gain for RADIUS: a power law under a blur of some width."""
    radius = RADIUS
    width = log_uniform(rng, 0.15, widest)
    if chance(rng, 0.25):  # Drawn out, mostly along the rows or the columns.
        angle = rng.choice([0, 0, np.pi / 2, rng.uniform(0, np.pi)])
        narrowing = rng.uniform(0, 0.6) * chance(rng, 0.7)
        radius = RADIUS * np.hypot(np.cos(DIRECTION - angle),
                                   narrowing * np.sin(DIRECTION - angle))
        width = log_uniform(rng, 0.6, 2 * widest)
    gain = np.exp(-2 * (np.pi * width * radius) ** 2)
    if chance(rng, 0.4):
        gain += log_uniform(rng, 0.02, 0.5)
    if chance(rng, 0.6):
        gain *= (RADIUS + log_uniform(rng, 0.05, 0.3)) ** rng.uniform(-1, 0.6)
    return single(gain)


def general(clean: Array, rng: Random) -> Pair:
    """Add noise of no particular source, so that the survey learns what
    noises have in common."""
    gain = smooth_spectrum(rng, 1.4)
    noise = unit(shaped_noise(rng, gain))
    if clean.shape[2] == 3:
        if chance(rng, 0.6):
            gain = smooth_spectrum(rng, 3)
        chroma = rng.uniform(0, 1.5) * rng.random() ** 0.5 * chance(rng, 0.7)
        planes = [noise] + [
            chroma * rng.uniform(0.7, 1.2) * unit(shaped_noise(rng, gain))
            for _ in range(2)]
        noise = unit(cv2.transform(single(np.dstack(planes)), single(BASIS.T)))
    if chance(rng, 0.15):  # One long tail.
        skew = rng.uniform(0.1, 0.5) * rng.choice([-1, 1])
        noise = unit(single(np.exp(skew * noise) / skew))
    elif chance(rng, 0.25):  # Heavy tails.
        spots = smooth_field(rng, int(rng.integers(40, SIDE)))
        noise = unit(single(noise * np.exp(rng.uniform(0.1, 0.6) * spots)))
    if chance(rng, 0.6):
        light = clipped(clean if chance(rng, 0.3) else gray_of(clean))
        factor = (light + log_uniform(rng, 0.05, 0.5)) ** rng.uniform(-0.8, 1)
        noise *= factor / factor.mean()
    return single(clean + log_uniform(rng, 1.1, 28) / 255 * noise), clean


def blotchy(clean: Array, rng: Random) -> Pair:
    """Lay fine grain over patches of many pixels, which are mostly colour."""
    channels = clean.shape[2]
    grain = unit(blur(normal(rng, channels), rng.uniform(0, 0.9)))
    patches = normal(rng, channels)
    width = log_uniform(rng, 1.5, 9)
    patches = (unit(blur(patches, width))
               + rng.uniform(0, 0.7) * unit(blur(patches, 2.5 * width)))
    if channels == 3:
        shared = gray_of(patches)
        patches = patches - shared * min(rng.uniform(0.2, 1.5), 1)
        grain = mix(grain, gray_of(grain), single(rng.uniform(0, 0.8)))
    share = log_uniform(rng, 0.3, 2.5) / width * (1 if channels == 3 else 0.6)
    noise = unit(grain) + min(share, 0.8) * unit(single(patches))
    if chance(rng, 0.6):
        light = gray_of(clipped(blur(clean, 2))) + log_uniform(rng, 0.05, 0.5)
        factor = light ** rng.uniform(-0.8, 0.5)
        noise *= factor / factor.mean()
    return single(clean + log_uniform(rng, 2, 30) / 255 * noise), clean


def merged(clean: Array, rng: Random) -> Pair:
    """Leave of white noise what neighbouring pages do: less where they had
    something to lend, and in each of three bands by itself."""
    noise = normal(rng, clean.shape[2])
    middle, low = blur(noise, 1), blur(noise, 2.5)
    lending = smooth_field(rng, int(rng.integers(3, 24))) + rng.normal(0.5, 1)
    least = 1 / np.sqrt(rng.integers(2, 8))
    left = np.zeros_like(noise)
    for band in (noise - middle, middle - low, low):
        lent = np.clip(0.5 + lending, 0, 1)
        left += band * (1 - (1 - least) * lent)
        lending = lending - rng.uniform(0, 1.2)
    return single(clean + strength(rng) * left), clean


def resonance(clean: Array, rng: Random) -> Pair:
    """Take the magnitude of a scan, whose grid may be finer than its data."""
    width = rng.uniform(0.3, 0.9) * chance(rng, 0.5)
    clean = blur(clean, width)
    parts = unit(blur(normal(rng, 2), width))
    deviation = log_uniform(rng, 0.004, 0.07) * np.exp(
        rng.uniform(0, 0.3) * smooth_field(rng, 3))
    noisy = np.hypot(clean + deviation * parts[..., :1],
                     deviation * parts[..., 1:])
    return single(noisy), single(np.hypot(clean, 1.2 * deviation))


def along_the_scan(noise: Array, rng: Random) -> Array:
    width = rng.uniform(0.3, 0.9)
    return blur(noise, width, 0) if chance(rng, 0.7) else blur(noise, 0, width)


def photons(clean: Array, rng: Random) -> Pair:
    """Count, through a detector whose gain may be noisy."""
    peak = log_uniform(rng, 0.3, 150) / (clean.mean() + 0.03) ** 0.5
    counts = single(rng.poisson(np.clip(clean, 0, None) * peak))
    if chance(rng, 0.6):
        spread = rng.uniform(0.1, 0.9) * normal(rng, clean.shape[2])
        counts = np.clip(counts + np.sqrt(counts) * spread, 0, None)
    noise = counts / peak - clean
    if chance(rng, 0.4):
        noise += log_uniform(rng, 0.05, 2) / peak * normal(rng, clean.shape[2])
    if chance(rng, 0.35):
        noise = along_the_scan(noise, rng)
    # A scan is scaled so that few pixels are clipped.
    gain = min(1, rng.uniform(0.08, 0.3) * peak) * rng.uniform(0.5, 1)
    return single((clean + noise) * gain), single(clean * gain)


def speckle(clean: Array, rng: Random) -> Pair:
    """Interfere, as radar, ultrasound and OCT do."""
    across, down = rng.uniform(0.3, 1.8) * np.exp(rng.normal(0, 0.35, 2))
    if chance(rng, 0.25):
        across = down = 0
    looks = int(rng.choice([1, 1, 1, 2, 4]))
    power = sum(unit(blur(normal(rng), across, down)) ** 2
                for _ in range(2 * looks)) / (2 * looks)
    if chance(rng, 0.45):
        smoothing = rng.uniform(0, 0.7) * across * chance(rng, 0.4)
        noise = unit(blur(single(np.log(power + 1e-3)), smoothing))
        return single(clean + log_uniform(rng, 0.02, 0.17) * noise), clean
    factor = single(power) ** rng.choice([0.5, 0.5, 1])
    clean = single(clean * rng.uniform(0.3, 0.8))
    return single(clean * factor / factor.mean()), clean


def skewed(clean: Array, rng: Random) -> Pair:
    """Add noise with a long upper tail, as of a photomultiplier or of MRI."""
    if chance(rng, 0.3):
        parts = strength(rng) * normal(rng, 2)
        noisy = np.hypot(clean + parts[..., :1], parts[..., 1:])
        deviation = parts.std()
        return single(noisy), single(np.hypot(clean, 1.2 * deviation))
    noise = single(rng.gamma(log_uniform(rng, 0.7, 10), 1, clean.shape))
    if chance(rng, 0.6):
        noise = along_the_scan(noise, rng)
    return single(clean + strength(rng) * unit(noise)), clean


def growing(clean: Array, rng: Random) -> Pair:
    factor = (np.clip(clean, 0, 1) + log_uniform(rng, 0.01, 0.5))
    factor = factor ** rng.uniform(0.4, 1.5)
    noise = normal(rng, clean.shape[2]) * factor / factor.mean()
    return single(clean + 0.7 * strength(rng) * noise), clean


def blurred(clean: Array, rng: Random) -> Pair:
    width = log_uniform(rng, 0.35, 1.1)
    across, down = width * np.exp(rng.normal(0, 0.12, 2))
    noise = unit(blur(normal(rng, clean.shape[2]), across, down))
    if chance(rng, 0.5):
        clean = blur(clean, across, down)
    return single(clean + log_uniform(rng, 4, 35) / 255 * noise), clean


def widefield(clean: Array, rng: Random) -> Pair:
    """See a soft specimen through a colour camera's interpolation."""
    clean = blur(clean, log_uniform(rng, 0.7, 2.5))
    noise = normal(rng, clean.shape[2])
    if chance(rng, 0.5):
        noise = resize(noise[::2, ::2], SIDE, cv2.INTER_LINEAR)
    else:
        noise = blur(noise, rng.uniform(0.4, 1))
    noise = unit(noise) + rng.uniform(0, 0.4) * normal(rng, clean.shape[2])
    factor = np.sqrt(np.clip(clean, 0, 1) + log_uniform(rng, 0.01, 0.5))
    noise *= log_uniform(rng, 3, 35) / 255 * factor / factor.mean()
    return single(clean + noise), clean


def streaked(gain: Array, rng: Random) -> Array:
    """Return noise that runs along the rays from a point, more so far out."""
    row, column = rng.uniform(-0.3, 1.3, 2) * SIDE
    y, x = np.ogrid[:SIDE, :SIDE]
    bearing = with_channels(np.arctan2(y - row, x - column))
    reach = with_channels(np.hypot(y - row, x - column)) / SIDE
    focus = rng.uniform(0, 3) * reach + rng.uniform(0, 1)
    noise, squares, sectors = np.float32(0), np.float32(0), 6
    for angle in np.arange(sectors) * np.pi / sectors:
        across = np.sin(DIRECTION - angle) ** 16
        weight = np.exp(focus * np.cos(2 * (bearing - angle)))
        noise += weight * unit(shaped_noise(rng, single(gain * across)))
        squares += weight * weight
    return single(noise / np.sqrt(squares))


def tomography(clean: Array, rng: Random) -> Pair:
    """Add ramp-filtered noise, which may be faint beside the contrast."""
    cutoff = rng.uniform(0.15, 0.45)
    if chance(rng, 0.6):  # A body in air, of little contrast within.
        body = 0.5 + (clean - clean.mean()) * rng.uniform(0.15, 1)
        clean = mix(single(rng.uniform(0, 0.04)), single(body), region(rng))
    clean = blur(clean, rng.uniform(0.1, 0.25) / cutoff)
    gain = single((RADIUS + log_uniform(rng, 0.01, 0.2)) ** 0.5
                  * np.exp(-(RADIUS / cutoff) ** rng.uniform(2, 3)))
    noise = streaked(gain, rng)
    noise *= np.exp(rng.uniform(0, 0.3) * smooth_field(rng, 3))
    if chance(rng, 0.5):
        noise *= 0.3 + np.sqrt(np.clip(blur(clean, 10), 0, 1))
    noisy = clean + log_uniform(rng, 0.005, 0.08) * noise
    return single(np.clip(noisy, 0 if chance(rng, 0.5) else -1, None)), clean


def by_place(clean: Array, rng: Random) -> Pair:
    noisy, clean = (white if chance(rng, 0.75) else blurred)(clean, rng)
    factor = mix(single(rng.uniform(0, 0.5)), single(1), region(rng))
    if chance(rng, 0.4):
        factor = np.exp(0.5 * smooth_field(rng, int(rng.integers(2, 5))) - 0.3)
    return mix(clean, noisy, factor), clean


def render(clean: Array, rng: Random) -> Pair:
    """Trace few paths. Skies and lamps have no noise."""
    paths = log_uniform(rng, 1, 200)
    gamma = 2.2
    hit = rng.uniform(0.3, 0.97)
    hits = rng.binomial(round(paths), hit, (SIDE, SIDE, 1))
    factor = hits / (round(paths) * hit)
    smoothness = paths * log_uniform(rng, 1, 40)
    factor = factor * rng.gamma(smoothness, 1 / smoothness, (SIDE, SIDE, 1))
    if chance(rng, 0.5):
        bounce = normal(rng, clean.shape[2]) * rng.uniform(0, 0.4)
        factor = factor * np.exp(bounce / paths ** 0.5)
    if chance(rng, 0.3):
        fireflies = rng.random(factor.shape) < log_uniform(rng, 1e-4, 1e-2)
        factor = factor + fireflies * rng.exponential(4, factor.shape)
    if chance(rng, 0.5):
        shade = np.clip(0.6 + 0.4 * smooth_field(rng, 5), 0.05, 1)
        factor = 1 + (factor - 1) * shade
    shown = single(factor) ** (1 / gamma)
    # The solve keeps the total, so the darkening by gamma is not noise.
    shown /= blur(shown, 12)
    if chance(rng, 0.6):
        shown = mix(single(1), shown, region(rng))
    return single(clean * shown), clean
