#!/usr/bin/env python3
"""Pass files from other programs through tvdenoise --lambda 0, and compare the
samples.

Usage: scripts/formats.py TVDENOISE

It needs libtiff's tools, ImageMagick, libvips, cjpeg, Netpbm, ImageJ with a
JDK, tifffile, Pillow, NumPy, nibabel, astropy and mrcfile. Each file is
checked against the array it was made from or, where the writer changes the
values, against another program's reading of it.
"""

import collections
import functools
import itertools
import struct
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import numpy.typing as npt
import tifffile
from PIL import Image

import scientific

Array = npt.NDArray[np.float64]
HEIGHT, WIDTH = 37, 53
# Decoders round differently in the inverse DCT and the colour conversion.
JPEG_LEVELS = 4.0
TYPES = ["u1", "u2", "u4", "i1", "i2", "i4", "f2", "f4", "f8"]


@dataclass
class Case:
    writer: str
    name: str
    make: Callable[[Path], object]
    # None stands for ImageMagick's reading, as 16-bit RGBA.
    expected: Array | None = None
    levels: float = 0
    suffix: str = ".tif"
    # A file of the same pixels, for ImageMagick to read instead.
    twin: Callable[[Path], object] | None = None


def run(*words: str | Path) -> bytes:
    return subprocess.run(words, check=True, capture_output=True).stdout


def command(*words: str | Path) -> Callable[[Path], object]:
    """Return a maker that puts the file's name in place of OUT."""
    return lambda path: run(*(str(w).replace("OUT", str(path)) for w in words))


def samples(kind: str, bands: int) -> Array:
    values = np.random.default_rng(bands).random((HEIGHT, WIDTH, bands))
    if kind[0] == "f":
        return ((values - 0.5) * 1000).astype(kind).astype(float).squeeze()
    info = np.iinfo(np.dtype(kind))
    scaled: Array = info.min + values * (float(info.max) - info.min)
    return np.floor(scaled).squeeze()


def write_array(
    path: Path,
    values: Array,
    kind: str,
    planar: bool = False,
    order: str = "<",
    compression: str | None = None,
    predictor: bool = False,
    tiled: bool = False,
    big: bool = False,
) -> None:
    bands = values.shape[2] if values.ndim == 3 else 1
    stored = np.moveaxis(values, 2, 0) if planar else values
    tifffile.imwrite(
        path,
        stored.astype(kind),
        photometric="rgb" if bands in (3, 4) else "minisblack",
        byteorder="<" if order == "<" else ">",
        planarconfig=(
            None if bands == 1 else "separate" if planar else "contig"
        ),
        compression=compression,
        predictor=predictor,
        tile=(16, 32) if tiled else None,
        rowsperstrip=5,
        bigtiff=big,
    )


def tifffile_cases() -> Iterator[Case]:
    both = [False, True]
    for kind, bands, planar, order, packing, tiled, big in itertools.product(
        TYPES, [1, 2, 3, 4, 7], both, "<>", range(3), both, both
    ):
        if (
            (planar and bands == 1)
            or (packing == 2 and kind[0] == "f")
            or big != (tiled == planar)
        ):
            continue
        values = samples(kind, bands)
        make = functools.partial(
            write_array,
            values=values,
            kind=kind,
            planar=planar,
            order=order,
            compression="zlib" if packing else None,
            predictor=packing == 2,
            tiled=tiled,
            big=big,
        )
        yield Case(
            "tifffile",
            (
                f"{kind} x{bands} {planar=} {order} {packing=} {tiled=}"
            ),
            make,
            values,
        )


def libtiff_cases(folder: Path) -> Iterator[Case]:
    for kind, bands, planar in itertools.product(TYPES, [1, 3], [False, True]):
        if planar and bands == 1:
            continue
        source, values = folder / f"{kind}-{bands}-{planar}.tif", samples(
            kind, bands
        )
        write_array(source, values, kind, planar)
        codecs = [
            "none",
            "packbits",
            "lzw",
            "zip",
            "zstd",
            "lzma",
            "lzw:2",
            "zstd:2",
        ] + ["zip:3", "lzw:3"] * (kind[0] == "f")
        for codec, order, fill, blocks in itertools.product(
            codecs,
            ["-L", "-B"],
            ["msb2lsb", "lsb2msb"],
            ["-r 7", "-t -w 32 -l 16"],
        ):
            # libtiff itself misreads the big-endian files that it writes with
            # this predictor.
            if codec.endswith(":3") and order == "-B":
                continue
            # tiffcp scrambles planes of more than 8 bits when it turns strips
            # into tiles.
            if planar and kind[1] != "1" and blocks.startswith("-t"):
                continue
            flags = f"-c {codec} {order} -f {fill} {blocks}"
            yield Case(
                "libtiff",
                f"{source.stem} {flags}",
                command("tiffcp", *flags.split(), source, "OUT"),
                values,
            )
    for mode, codec, fill, blocks in itertools.product(
        ["1", "L", "RGB"],
        ["g3", "g3:2d", "g3:2d:fill", "g4", "jpeg", "jpeg:r", "webp"],
        ["msb2lsb", "lsb2msb"],
        ["-r 16", "-t -w 32 -l 16"],
    ):
        if (mode == "1") == codec.startswith("g"):
            source, flags = (
                folder / f"{mode}.tif",
                f"-c {codec} -f {fill} {blocks}",
            )
            photograph().convert(mode).save(source)
            yield Case(
                "libtiff",
                f"{mode} {flags}",
                command("tiffcp", *flags.split(), source, "OUT"),
                levels=JPEG_LEVELS * (mode != "1"),
            )


def photograph() -> Image.Image:
    with Image.open(
        Path(__file__).parent.parent / "images/samples/scene-noisy.png"
    ) as picture:
        return picture.convert("RGB").resize((WIDTH, HEIGHT))


def pillow_cases() -> Iterator[Case]:
    for mode, codec in itertools.product(
        ["1", "L", "LA", "P", "RGB", "RGBA", "CMYK", "LAB", "I", "F"],
        [
            "raw",
            "packbits",
            "tiff_lzw",
            "tiff_adobe_deflate",
            "zstd",
            "group3",
            "group4",
            "tiff_ccitt",
            "jpeg",
        ],
    ):
        if (codec in ("group3", "group4", "tiff_ccitt") and mode != "1") or (
            codec == "jpeg" and mode not in ("L", "RGB")
        ):
            continue
        picture = (
            photograph().convert(mode)
            if mode != "LAB"
            else Image.new(mode, (WIDTH, HEIGHT))
        )
        expected = np.asarray(picture, float) if mode in "IF" else None
        if (
            mode
            == "P"
            # ImageMagick misreads Pillow's palettes, which are scaled by 256.
        ):
            expected = np.asarray(picture.convert("RGB"), float)
        yield Case(
            "Pillow",
            f"{mode} {codec}",
            functools.partial(picture.save, compression=codec),
            expected,
            JPEG_LEVELS * (codec == "jpeg"),
        )


def magick_cases(source: Path) -> Iterator[Case]:
    types = [
        "Grayscale",
        "GrayscaleAlpha",
        "TrueColor",
        "TrueColorAlpha",
        "Palette",
    ]
    layouts = [
        "",
        "-interlace plane",
        "-define tiff:tile-geometry=16x16",
        "-define tiff:endian=msb",
        "-define quantum:polarity=min-is-white",
    ]
    for kind, depth, codec, layout in itertools.product(
        types, [1, 2, 4, 8, 12, 16], ["None", "LZW", "Zip"], layouts
    ):
        if "polarity" in layout and depth > 1:
            continue  # ImageMagick sets the tag, and does not read it.
        if kind == "GrayscaleAlpha" and depth in (1, 12):
            continue  # ImageMagick misreads these files of its own.
        flags = f"-type {kind} -depth {depth} -compress {codec} {layout}"
        yield Case(
            "ImageMagick",
            flags,
            command("convert", source, *flags.split(), "OUT"),
            levels=1 / 257,
        )


def vips_cases(source: Path) -> Iterator[Case]:
    extras = [
        "",
        ",tile,tile-width=16,tile-height=16",
        ",bigtiff",
        ",tile,pyramid,tile-width=16,tile-height=16",
        ",predictor=none",
    ]
    for codec, extra in itertools.product(
        ["none", "lzw", "deflate", "packbits", "zstd", "jpeg", "jpeg,Q=95"],
        extras,
    ):
        yield Case(
            "libvips",
            codec + extra,
            command(
                "vips", "copy", source, f"OUT[compression={codec}{extra}]"
            ),
            levels=JPEG_LEVELS * ("jpeg" in codec),
        )
    gray = source.with_name("gray.png")
    photograph().convert("L").save(gray)
    for flags in [
        "bitdepth=1",
        "bitdepth=2",
        "bitdepth=4",
        "bitdepth=1,miniswhite",
        "bitdepth=1,compression=ccittfax4",
    ]:
        yield Case(
            "libvips", flags, command("vips", "copy", gray, f"OUT[{flags}]")
        )


def cjpeg_cases(source: Path) -> Iterator[Case]:
    colours = ["-grayscale", "-rgb"] + [
        f"-sample {s}"
        for s in [
            "1x1",
            "2x1",
            "1x2",
            "2x2",
            "4x1",
            "1x4",
            "3x1",
            "4x2",
            "2x2,2x1,1x2",
            "1x1,2x2,1x1",
        ]
    ]
    for colour, coding, restart, quality in itertools.product(
        colours,
        ["", "-optimize", "-progressive", "-arithmetic"],
        ["0", "1", "3B"],
        ["10", "90"],
    ):
        flags = f"{colour} {coding} -restart {restart} -quality {quality}"
        yield Case(
            "cjpeg",
            flags,
            command("cjpeg", *flags.split(), "-outfile", "OUT", source),
            levels=JPEG_LEVELS,
            suffix=".jpg",
        )


def write_bmp(
    path: Path, header: int, bits: int, masks: tuple[int, ...], top_down: bool
) -> None:
    rng = np.random.default_rng(bits)
    info = struct.pack(
        "<IiiHHI20x",
        header,
        WIDTH,
        -HEIGHT if top_down else HEIGHT,
        1,
        bits,
        3 if masks else 0,
    )
    info = (info + struct.pack(f"<{len(masks)}I", *masks)).ljust(header, b"\0")
    if header == 12:
        info = struct.pack("<IHHHH", header, WIDTH, HEIGHT, 1, bits)
    if bits <= 8:
        info += rng.bytes((3 if header == 12 else 4) << bits)
    pixels = rng.bytes((WIDTH * bits + 31) // 32 * 4 * HEIGHT)
    if bits == 32 and not masks:
        pixels = (
            (np.frombuffer(pixels, "<u4") & 0xFFFFFF).astype("<u4").tobytes()
        )
    path.write_bytes(
        struct.pack(
            "<2sI4xI", b"BM", 14 + len(info) + len(pixels), 14 + len(info)
        )
        + info
        + pixels
    )


def bmp_cases(source: Path) -> Iterator[Case]:
    kinds: list[tuple[int, tuple[int, ...]]] = [
        (bits, ()) for bits in (1, 4, 8, 16, 24, 32)
    ]
    kinds += [
        (16, (0xF800, 0x7E0, 0x1F)),
        (16, (0x7C00, 0x3E0, 0x1F)),
        (32, (0xFF, 0xFF00, 0xFF0000)),
        (32, (0xFF0000, 0xFF00, 0xFF, 0xFF000000)),
    ]
    for header, (bits, masks), top_down in itertools.product(
        [12, 40, 52, 56, 108, 124], kinds, [False, True]
    ):
        if (header == 12 and (top_down or bits in (16, 32))) or (
            len(masks) == 4 and header < 56
        ):
            continue
        make = functools.partial(
            write_bmp, header=header, bits=bits, masks=masks, top_down=top_down
        )
        # ImageMagick widens 5 bits to 8 by repeating them, which is up to a
        # level from scaling.
        case = Case(
            "BMP headers",
            f"{header} {bits} {masks} top_down={top_down}",
            make,
            levels=1.0 * (bits == 16),
            suffix=".bmp",
        )
        if header == 52:  # ImageMagick misses the masks in this one.
            case.twin = functools.partial(make, header=40)
        yield case
    for version, flags in itertools.product(
        ["BMP2", "BMP3", "BMP"],
        [
            "-type TrueColor",
            "-colors 200 -compress RLE",
            "-colors 9",
            "-monochrome",
        ],
    ):
        yield Case(
            "BMP headers",
            f"{version} {flags}",
            command("convert", source, *flags.split(), f"{version}:OUT"),
            suffix=".bmp",
        )


def magick_reading(path: Path) -> Array:
    return (
        np.frombuffer(
            run(
                "convert",
                "-quiet",
                f"{path}[0]",
                "-depth",
                "16",
                "-endian",
                "LSB",
                "RGBA:-",
            ),
            "<u2",
        )
        / 257
    )


def outcome(binary: str, folder: Path, index: int, case: Case) -> str:
    source, output = (
        folder / f"{index}{case.suffix}",
        folder / f"{index}-out.tif",
    )
    try:
        (case.twin or case.make)(source)
        expected = (
            magick_reading(source) if case.expected is None else case.expected
        )
        if case.twin:
            case.make(source)
    except (subprocess.CalledProcessError, OSError, ValueError):
        return "left out: the other program cannot write or read it"
    done = subprocess.run(
        [binary, "--lambda", "0", "--threads", "1", *scientific.ANEW, source,
         "-o", output],
        capture_output=True,
        text=True,
    )
    if " is not supported" in done.stderr and done.returncode == 1:
        return "refused: " + done.stderr.split(": ")[2].removesuffix(
            " is not supported"
        )
    if done.returncode != 0:
        return "WRONG: " + done.stderr.strip()
    if case.expected is None:
        got = magick_reading(output)
    else:
        with tifffile.TiffFile(output) as file:
            page = file.pages[0]
            got = (
                np.moveaxis(page.asarray(), 0, 2)
                if page.axes[0] == "S"
                else page.asarray()
            )
    error = (
        np.abs(got - expected).max() if got.shape == expected.shape else np.inf
    )
    return (
        "same" if error <= case.levels + 1e-9 else f"WRONG: off by {error:.3g}"
    )


def main(binary: str) -> int:
    counts: collections.Counter[tuple[str, str]] = collections.Counter()
    with tempfile.TemporaryDirectory() as name, ThreadPoolExecutor(4) as pool:
        folder = Path(name)
        source = folder / "source.ppm"
        photograph().save(source)
        cases = [
            *tifffile_cases(),
            *libtiff_cases(folder),
            *pillow_cases(),
            *magick_cases(source),
            *vips_cases(source),
            *cjpeg_cases(source),
            *bmp_cases(source),
        ]
        results = pool.map(
            functools.partial(outcome, binary, folder),
            itertools.count(),
            cases,
        )
        for writer, name, result in itertools.chain(
            ((c.writer, c.name, r) for c, r in zip(cases, results)),
            scientific.round_trips(binary, folder),
            scientific.parts(binary, folder),
            scientific.imagej_readings(binary, folder),
        ):
            if result.startswith("WRONG"):
                print(writer, name, result)
                result = "WRONG"
            counts[writer, result] += 1
    for (writer, result), count in sorted(counts.items()):
        print(f"{writer:12} {count:5}  {result}")
    return int(any(result == "WRONG" for _, result in counts))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    sys.exit(main(sys.argv[1]))
