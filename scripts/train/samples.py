"""Draw a sample: a scene, then noise, then a history, each by itself."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import cameras
import graphics
import history
import noises
import patterns
import scenes
import sciences
from arrays import (BYTE_STEP, SIDE, Array, Random, blur, chance, clipped,
                    log_uniform, mix, normal, odds, region, rounded, single,
                    unit)
from history import Versions
from library import Library


class Sample(NamedTuple):
    versions: Versions
    # The spacing of the stored picture's levels, or 0.
    step: float


# The odds of each sort of scene.
Scenery = dict[str, float]

CLEAN: Scenery = {"photograph": 48, "texture": 21, "collage": 4, "print": 4,
                  "slide": 4, "specimen": 2, "phantom": 4, "ground": 3,
                  "pattern": 11, "sand": 3, "cartoon": 3, "graphic": 3}
EVERYDAY: Scenery = {"photograph": 66, "texture": 10, "collage": 2, "print": 4,
                     "slide": 2, "specimen": 3, "phantom": 5, "ground": 8,
                     "pattern": 4, "sand": 4, "cartoon": 5, "graphic": 3}
SCIENCE: Scenery = {"photograph": 25, "texture": 4, "slide": 18,
                    "specimen": 27, "phantom": 10, "ground": 4, "stars": 4,
                    "atoms": 3, "anatomy": 5}
BODIES: Scenery = {"photograph": 25, "slide": 8, "specimen": 8, "phantom": 35,
                   "ground": 12, "anatomy": 12}
ECHOES: Scenery = {"photograph": 45, "specimen": 8, "phantom": 25,
                   "ground": 14, "anatomy": 8}
SCANS: Scenery = {"anatomy": 65, "phantom": 15, "slide": 20}
RENDERS: Scenery = {"photograph": 35, "texture": 5, "phantom": 55, "ground": 5}
DENSE: Scenery = {"stars": 40, "atoms": 25, "anatomy": 22, "slide": 8,
                  "specimen": 5}
GRAPHICS: Scenery = {"graphic": 85, "cartoon": 8, "print": 7}


class Kind(NamedTuple):
    share: float
    add: Callable[[Array, Random], noises.Pair]
    scenery: Scenery
    # The rest are probabilities. A soft photograph is enlarged or blurred,
    # and a deep sample is stored in 16 bits or in floats, with no history.
    colour: float
    soft: float
    deep: float
    history: float


KINDS = [
    Kind(27.5, noises.none, CLEAN, 0.75, 0.2, 0.06, 0.7),
    Kind(2.5, noises.none, GRAPHICS, 0.55, 0, 0.03, 0.3),
    Kind(2, noises.none, DENSE, 0.15, 0.2, 0.6, 0.3),
    Kind(6, noises.faint, DENSE, 0.1, 0.2, 0.7, 0.3),
    Kind(22, cameras.measured, EVERYDAY, 0.92, 0.65, 0.03, 0.5),
    Kind(6, cameras.toned, EVERYDAY, 0.95, 0.5, 0.05, 0.6),
    Kind(8, cameras.mosaic, EVERYDAY, 0.85, 0.4, 0.1, 0.7),
    Kind(6, cameras.night, EVERYDAY, 0.9, 0.4, 0, 0.4),
    Kind(5, cameras.phone, EVERYDAY, 0.95, 0.4, 0, 0.8),
    Kind(8, noises.blotchy, EVERYDAY, 0.85, 0.55, 0.05, 0.4),
    Kind(15, noises.general, EVERYDAY, 0.7, 0.35, 0.1, 0.7),
    Kind(24, noises.white, EVERYDAY, 0.45, 0.12, 0.12, 0.3),
    Kind(9, noises.photons, SCIENCE, 0.15, 0.4, 0.25, 0.3),
    Kind(6, noises.speckle, ECHOES, 0, 0.3, 0.15, 0.4),
    Kind(2, noises.skewed, SCIENCE, 0.05, 0.4, 0.3, 0.3),
    Kind(2, noises.growing, SCIENCE, 0.3, 0.3, 0.2, 0.3),
    Kind(2, noises.blurred, EVERYDAY, 0.3, 0.3, 0.15, 0.3),
    Kind(2, noises.blurred, SCIENCE, 0.1, 0.5, 0.3, 0.2),
    Kind(2.5, noises.widefield, SCIENCE, 0.1, 0.4, 0.15, 0.3),
    Kind(3, noises.tomography, BODIES, 0, 0.4, 0.5, 0.3),
    Kind(2.5, noises.resonance, SCANS, 0, 0.3, 0.75, 0.2),
    Kind(2.5, noises.merged, SCIENCE, 0.2, 0.3, 0.6, 0.1),
    Kind(3, noises.by_place, EVERYDAY, 0.5, 0.2, 0.1, 0.4),
    Kind(3.5, noises.render, RENDERS, 0.85, 0.4, 0.1, 0.6),
]


def draw_scene(library: Library, kind: Kind, rng: Random) -> Array:
    channels = 3 if chance(rng, kind.colour) else 1
    # Busy clean pictures are those that could be mistaken for noisy.
    tries = int(rng.integers(1, 4 if kind.add is noises.none else 3))

    def photograph() -> Array:
        return library.photographs.draw(rng, channels, kind.soft, tries)

    def texture() -> Array:
        return library.textures.draw(rng, channels, kind.soft / 2)

    painters: dict[str, Callable[[], Array]] = {
        "photograph": photograph,
        "texture": texture,
        "collage": lambda: mix(photograph(), texture(), region(rng)),
        "slide": lambda: library.specimens.draw(rng, channels, kind.soft),
        "pattern": lambda: patterns.draw(library, rng, channels),
        "print": lambda: scenes.text(rng, channels),
        "specimen": lambda: scenes.specimen(rng, channels),
        "phantom": lambda: scenes.phantom(rng, channels),
        "ground": lambda: scenes.ground(rng, channels),
        "sand": lambda: scenes.sand(rng, channels),
        "cartoon": lambda: scenes.cartoon(rng, channels),
        "graphic": lambda: graphics.draw(library, rng, channels),
        "stars": lambda: sciences.stars(rng, channels),
        "atoms": lambda: sciences.atoms(rng, channels),
        "anatomy": lambda: sciences.anatomy(rng, channels),
    }
    names = list(kind.scenery)
    which = rng.choice(len(names), p=odds(list(kind.scenery.values())))
    return painters[names[which]]()


def add_border(versions: Versions, rng: Random) -> Versions:
    """Set the picture in bars, a mask or a page, which may have fainter noise
    of its own."""
    shape = versions.clean.shape
    around = single(np.full(shape, rng.choice([0, 1, rng.random()])))
    if chance(rng, 0.3):
        around = scenes.text(rng, shape[2])
    elif chance(rng, 0.15):
        around = mix(around, single(rng.random()), patterns.tiling(rng))
    around = rounded(around)
    inside = region(rng)
    framed = versions.edited(lambda picture: mix(around, picture, inside))
    if versions.uncoded is versions.clean or chance(rng, 0.5):
        return framed
    usual = (versions.uncoded - versions.clean).std()
    faint = log_uniform(rng, 0.03, 0.5) * usual * normal(rng, shape[2])
    noisy = single(framed.uncoded + (1 - inside) * faint)
    return Versions(stored=noisy, uncoded=noisy, clean=framed.clean)


def add_stripes(versions: Versions, rng: Random) -> Versions:
    """Stripes have a stage of their own, and must not be taken for grain."""
    channels = versions.clean.shape[2] if chance(rng, 0.3) else 1
    offsets = blur(normal(rng, channels)[:1], rng.uniform(0, 0.8), 0)
    offsets = log_uniform(rng, 1, 16) * BYTE_STEP * unit(offsets)
    if chance(rng, 0.5):
        offsets = offsets.transpose(1, 0, 2)
    return versions.edited(lambda picture: single(picture + offsets))


def add_lamp(versions: Versions, rng: Random) -> Versions:
    """Add a lamp or a window that is far brighter than all else."""
    lamp = np.zeros((SIDE, SIDE, 1), np.float32)
    top, left = rng.integers(SIDE - 20, size=2)
    height, width = rng.integers(1, rng.choice([20, 170]), 2)
    lamp[top:top + height, left:left + width] = log_uniform(rng, 2, 1000)
    lamp = blur(lamp, rng.choice([0, 1]))
    lit = versions.edited(lambda picture: picture + lamp)
    if versions.uncoded is versions.clean or chance(rng, 0.4):
        return lit
    usual = np.abs(versions.uncoded - versions.clean).mean()
    shot = usual * np.sqrt(2 * lamp) * normal(rng, lit.clean.shape[2])
    noisy = single(lit.uncoded + shot)
    return Versions(stored=noisy, uncoded=noisy, clean=lit.clean)


def add_zeros(versions: Versions, rng: Random) -> Versions:
    """Put the data on a pedestal, beside a margin that has none."""
    has_data = region(rng)
    if chance(rng, 0.6):
        has_data = np.ones((SIDE, SIDE, 1), np.float32)
        has_data[:rng.integers(1, 40)] = 0
        has_data = single(np.rot90(has_data, int(rng.integers(4))))
    zero = single(-log_uniform(rng, 1, 500))
    return versions.edited(lambda picture: mix(zero, picture, has_data))


def stepped(versions: Versions, step: float) -> Sample:
    """Find the spacing of the levels that are used, as the product does. That
    of a drawing in two grays is its whole contrast."""
    levels = np.rint(versions.stored[::3, ::3] / step).astype(np.int64)
    multiple = int(np.gcd.reduce((levels - levels[0, 0]).ravel()))
    return Sample(versions=versions, step=step * max(multiple, 1))


def store_deep(versions: Versions, rng: Random) -> Sample:
    if chance(rng, 0.18):
        versions = add_lamp(versions, rng)
    if chance(rng, 0.15):
        versions = add_zeros(versions, rng)
    if chance(rng, 0.6):
        return Sample(versions=versions, step=0)
    step = log_uniform(rng, 1e-4, 0.01)
    stored = single(np.rint(versions.stored / step) * step)
    return stepped(versions._replace(stored=stored), step)


def count_photons(clean: Array, rng: Random) -> Sample:
    """Store the counts themselves, which may be mostly 0."""
    peak = log_uniform(rng, 0.4, 200) / (clean.mean() + 0.03) ** 0.5
    noisy = single(rng.poisson(np.clip(clean, 0, None) * peak) / peak)
    versions = Versions(stored=noisy, uncoded=noisy, clean=clean)
    return Sample(versions=versions, step=1 / peak)


def brighten(versions: Versions, rng: Random) -> Versions:
    """Do what the owner of a night shot would."""
    gamma = rng.uniform(1.4, 2.6) if chance(rng, 0.65) else 1
    gain = log_uniform(rng, 3, 16) if gamma == 1 else rng.uniform(1, 1.5)
    return history.lift(versions, rng, gain, gamma)


def draw(library: Library, rng: Random) -> Sample:
    kind = KINDS[rng.choice(len(KINDS), p=odds([k.share for k in KINDS]))]
    scene = draw_scene(library, kind, rng)
    if kind.add is noises.photons and chance(rng, 0.33):
        return count_photons(scene, rng)

    is_deep = chance(rng, kind.deep)
    noisy, clean = kind.add(scene if is_deep else clipped(scene), rng)
    versions = Versions(stored=noisy, uncoded=noisy, clean=clean)
    if kind.add is cameras.night:
        versions = brighten(versions, rng)
    if chance(rng, 0.025):
        versions = add_stripes(versions, rng)
    if chance(rng, 0.1):
        versions = add_border(versions, rng)
    if is_deep:
        return store_deep(versions, rng)
    if chance(rng, kind.history):
        versions = history.draw(versions.edited(clipped), rng)
    return stepped(versions.rounded(), BYTE_STEP)
