"""The simulator's cameras. Each returns a noisy picture and its clean twin."""

import cv2
import numpy as np

import spectra
from arrays import (BASIS, BYTE_STEP, RADIUS, SIDE, Array, Random, blur,
                    chance, clipped, gray_of, log_uniform, mix, normal,
                    shaped_noise, single, smooth_field, soften_chroma,
                    with_channels)

# They were measured on rounded pictures, and ours are yet to be rounded.
SPECTRA = np.sqrt(np.maximum(spectra.load() ** 2 - BYTE_STEP ** 2 / 8,
                             (BYTE_STEP / 10) ** 2))
DEMOSAICERS = [cv2.COLOR_BayerBG2RGB, cv2.COLOR_BayerBG2RGB_EA,
               cv2.COLOR_BayerBG2RGB_VNG]
# The channel that each pixel of a mosaic holds.
BAYER = np.tile([[0, 1], [1, 2]], (SIDE // 2, SIDE // 2))[..., None]


def response(clean: Array, rng: Random) -> Array:
    """Return a factor for the noise, which mostly falls with brightness."""
    knots = np.linspace(0, 1, 5)
    logs = rng.normal(0, 0.12, 5) + rng.uniform(-0.3, 1.3) * (0.4 - knots)
    logs[0] -= rng.uniform(0, 0.6)
    brightness = gray_of(blur(clean, 1))
    return with_channels(np.interp(brightness, knots, np.exp(logs)))


def measured(clean: Array, rng: Random) -> tuple[Array, Array]:
    """Add noise whose spectrum is near that of two real cameras."""
    if chance(rng, 0.7):
        clean = soften_chroma(clean, rng)
    first, second = np.log(SPECTRA[rng.integers(len(SPECTRA), size=2)])
    logs = first + 0.4 * rng.random() * (second - first)
    logs += rng.normal(0, 0.06, logs.shape) + rng.normal(0, 0.35)
    logs[1:] += rng.normal(0, 0.25)
    frequencies = spectra.FREQUENCIES * np.exp(rng.normal(0, 0.1))
    noise = np.dstack([
        shaped_noise(rng, single(np.exp(np.interp(RADIUS, frequencies, row))))
        for row in logs[:clean.shape[2]]])
    if clean.shape[2] == 3:
        noise = cv2.transform(single(noise), single(BASIS.T))
    if chance(rng, 0.4):
        # A camera's own denoiser leaves more noise in some spots.
        noise *= np.exp(rng.uniform(0, 0.25) * smooth_field(rng, 64))
    if chance(rng, 0.3):  # And beside edges.
        edges = blur(with_channels(abs(clean - blur(clean, 1))[..., 0]), 2)
        noise *= 0.7 + np.minimum(edges * rng.uniform(10, 50), 1)
    return single(clean + noise * response(clean, rng)), clean


def toned(clean: Array, rng: Random) -> tuple[Array, Array]:
    """Add measured noise that each channel's tone curve has scaled.

    It then takes the hue of the picture, as texture does. A camera's own
    filters also take away its finest part.
    """
    clean = soften_chroma(clean, rng)
    logs = np.log(SPECTRA[rng.integers(len(SPECTRA))])
    logs += rng.normal(0, 0.06, logs.shape) + rng.normal(0, 0.3)
    logs[1:] += rng.normal(0, 0.25)
    beyond = np.clip(RADIUS - rng.uniform(0.35, 0.5), 0, None)
    rolloff = rng.uniform(2, 8) * beyond
    planes = np.dstack([
        shaped_noise(rng, single(np.exp(
            np.interp(RADIUS, spectra.FREQUENCIES, row) - rolloff)))
        for row in logs[:clean.shape[2]]])
    if clean.shape[2] == 3:
        mixing = np.eye(3) + np.tril(rng.normal(0, 0.25, (3, 3)), -1)
        planes = cv2.transform(single(planes), single(BASIS.T @ mixing))
    tones = np.clip(blur(clean, 1), 0, 1) + rng.uniform(0.05, 0.3)
    hue = (tones / tones.mean(axis=2, keepdims=True)) ** rng.uniform(-0.7, 0.9)
    return single(clean + planes * hue * response(clean, rng)), clean


def night(clean: Array, rng: Random) -> tuple[Array, Array]:
    """Darken all but a few lights, and add noise of a level or so."""
    light = np.full((SIDE, SIDE, 1), log_uniform(rng, 0.02, 0.15), np.float32)
    light *= np.exp(0.5 * smooth_field(rng, 4))
    if chance(rng, 0.7):
        lit = smooth_field(rng, int(rng.integers(3, 12))) > rng.uniform(0.6, 2)
        light += blur(single(lit), rng.choice([0, 2, 6]))
    dark = clipped(clean * light)
    noise = blur(normal(rng), rng.uniform(0, 0.9))
    colour = blur(normal(rng, clean.shape[2]), log_uniform(rng, 0.2, 2))
    noise = noise / noise.std() + rng.uniform(0, 1.5) * colour / colour.std()
    noise *= log_uniform(rng, 0.4, 3) * BYTE_STEP / noise.std()
    noise *= np.sqrt(1 + rng.uniform(0, 15) * dark)
    return single(dark + noise), dark


def mosaic(clean: Array, rng: Random) -> tuple[Array, Array]:
    """Count light on a Bayer mosaic, and develop the picture."""
    is_gray = clean.shape[2] == 1
    clean = np.broadcast_to(clean, (SIDE, SIDE, 3))
    is_plain = chance(rng, 0.25)  # As from a webcam, with no colour science.
    gamma = 1 if is_plain else rng.uniform(1.8, 2.4)
    balance = single([rng.uniform(1.3, 2.4), 1, rng.uniform(1.3, 2.2)])
    crosstalk = rng.uniform(0, 0.35, (3, 3))
    if is_plain:
        balance, crosstalk = single([1, 1, 1]), 0 * crosstalk
    matrix = single(np.diag(1 + crosstalk.sum(axis=1)) - crosstalk)
    light = cv2.transform(single(np.clip(clean, 0, 1) ** gamma),
                          np.linalg.inv(matrix))
    counted = np.clip(np.take_along_axis(light, BAYER, 2), 0, None)
    gain = balance[BAYER]
    shot = log_uniform(rng, 1e-4, 0.03)
    read = log_uniform(rng, 0.15, 3) * shot + 0.03 * shot ** 0.5
    if is_plain:
        shot, read = shot * rng.random() ** 3, log_uniform(rng, 0.01, 0.17)
    deviation = np.sqrt(shot * gain * counted + (read * gain) ** 2)
    demosaicer = DEMOSAICERS[rng.integers(3)]
    sharpening = rng.uniform(0, 1) if chance(rng, 0.4) else 0
    chroma_blur = log_uniform(rng, 0.7, 3) if chance(rng, 0.35) else 0

    def develop(raw: Array) -> Array:
        if demosaicer == cv2.COLOR_BayerBG2RGB_VNG:  # It takes only bytes.
            stored = np.rint(np.clip(raw, 0, 1) ** (1 / gamma) * 255)
            rgb = cv2.cvtColor(stored.astype(np.uint8), demosaicer)
            rgb = (single(rgb) / 255) ** gamma
        else:
            stored = np.clip(raw + 0.5, 0, 2) * 32767
            rgb = cv2.cvtColor(stored.astype(np.uint16), demosaicer)
            rgb = single(rgb) / 32767 - 0.5
        rgb = np.clip(cv2.transform(rgb, matrix), 0, 1) ** (1 / gamma)
        luma = with_channels(rgb @ single([0.3, 0.59, 0.11]))
        chroma = 0 if is_gray else blur(rgb - luma, chroma_blur)
        return single(luma + sharpening * (luma - blur(luma, 1)) + chroma)

    noisy = develop(single(counted + deviation * normal(rng)))
    return noisy, develop(single(counted))


def phone(clean: Array, rng: Random) -> tuple[Array, Array]:
    """Smooth the heavy noise of a night shot as a phone does, which leaves
    mottles, and grain beside the edges."""
    clean = clipped(blur(clean, rng.uniform(0.4, 1.2))) ** rng.uniform(1, 2.2)
    deviation = log_uniform(rng, 4, 30) * BYTE_STEP
    noise = blur(normal(rng, clean.shape[2]), rng.uniform(0.3, 0.9))
    noise *= deviation / noise.std() * response(clean, rng)
    reach = rng.uniform(1.2, 3)
    likeness = rng.uniform(1, 3) * deviation
    chroma_blur = log_uniform(rng, 1.5, 6)
    grain = single(rng.uniform(0, 0.3) * chance(rng, 0.6))

    def smoothed(picture: Array) -> Array:
        luma = gray_of(picture)
        calm = with_channels(cv2.bilateralFilter(luma, 7, likeness, reach))
        return single(mix(calm, luma, grain)
                      + blur(picture - luma, chroma_blur))

    return smoothed(single(clean + noise)), smoothed(clean)
