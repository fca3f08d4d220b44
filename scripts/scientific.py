"""The part of formats.py for scientific programs: what NumPy, nibabel,
astropy, mrcfile and Netpbm write must come back equal to those readers, and
ImageJ must read our TIFFs.
"""

import functools
import io
import itertools
import subprocess
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import mrcfile
import nibabel
import numpy as np
import numpy.typing as npt
import tifffile
from astropy.io import fits
from astropy.wcs import WCS

Array = npt.NDArray[np.generic]
Maker = Callable[[Path], None]
PartReader = Callable[[Path, slice], list[bytes]]
TYPES = ["u1", "u2", "u4", "u8", "i1", "i2", "i4", "i8", "f4", "f8"]
SHAPES = [(11, 13), (5, 11, 13), (2, 5, 11, 13)]
IMAGEJ = "/usr/share/java/ij.jar"
DUMP = Path(__file__).with_name("DumpPixels.java")
# Without a flag for the encoding, a file whose samples stay would be copied.
ANEW = ("--compression", "default")


@dataclass
class Trip:
    """A file, and a reader whose account of the output must be the same."""

    writer: str
    name: str
    suffix: str
    make: Maker
    read: Callable[[Path], list[bytes]]


def samples(kind: str, shape: tuple[int, ...]) -> Array:
    dtype, rng = np.dtype(kind), np.random.default_rng(len(shape))
    if dtype.kind == "f":
        return rng.standard_normal(shape).astype(dtype)
    limits = np.iinfo(dtype.str[-2:].replace("8", "4"))
    top = min(limits.max, 2**31 - 1) if dtype.itemsize == 8 else limits.max
    return rng.integers(limits.min, top, shape, endpoint=True).astype(dtype)


def account(values: Array) -> bytes:
    return f"{values.dtype.str} {values.shape}".encode() + values.tobytes()


def make_npy(values: Array, path: Path) -> None:
    np.save(path, values)


def read_npy(path: Path) -> list[bytes]:
    values = np.load(path)
    return [account(values), bytes(np.isfortran(values))]


def numpy_trips() -> Iterator[Trip]:
    shapes = SHAPES + [(13,), (11, 13, 1), (11, 13, 3), (5, 11, 13, 4)]
    for kind, order, shape, layout in itertools.product(
            TYPES + ["f2"], "<>", shapes, "CF"):
        values = samples(order + kind, shape)
        if layout == "F":
            values = np.asfortranarray(values)
        yield Trip("NumPy", f"{order}{kind} {shape} {layout}", ".npy",
                   functools.partial(make_npy, values), read_npy)


def make_nifti(values: Array, version: int, is_scaled: bool,
               path: Path) -> None:
    kind = [nibabel.Nifti1Image, nibabel.Nifti2Image][version - 1]
    header = kind.header_class(endianness=values.dtype.str[0].strip("|") or
                               None)
    header.set_data_dtype(values.dtype)
    affine = np.diag([0.5, 0.5, 2, 1]) + 7 * np.eye(4, k=3)
    shown = values.astype(float) / 7 if is_scaled else values
    image = kind(shown, affine, header)
    image.header.extensions.append(nibabel.nifti1.Nifti1Extension(6, b"kept"))
    image.to_filename(path)


def read_nifti(path: Path) -> list[bytes]:
    image = nibabel.load(path)
    return [account(np.asanyarray(image.dataobj)), image.header.binaryblock,
            image.header.extensions[0].get_content()]


def nibabel_trips() -> Iterator[Trip]:
    for kind, order, shape, version, is_scaled, suffix in itertools.product(
            TYPES, "<>", SHAPES, [1, 2], [False, True], [".nii", ".nii.gz"]):
        if is_scaled and kind not in ("u1", "i2"):
            continue
        make = functools.partial(
            make_nifti, samples(order + kind, shape), version, is_scaled)
        yield Trip("nibabel", f"{order}{kind} {shape} {version} {is_scaled}",
                   suffix, make, read_nifti)


def make_fits(values: Array, variant: str, path: Path) -> None:
    unit = (fits.ImageHDU if variant == "extension" else fits.PrimaryHDU)(
        values.copy())
    unit.header["OBJECT"] = "kept"
    if variant == "scaled":
        unit.scale("int16", "minmax")
        unit.header["BLANK"] = int(unit.data.flat[0])
    table = fits.BinTableHDU(np.array([(1, 2.5)], "i4,f8"))
    first = [fits.PrimaryHDU()] * (variant == "extension")
    fits.HDUList([*first, unit, table]).writeto(path, checksum=True)


def read_fits(path: Path) -> list[bytes]:
    found = []
    with fits.open(path) as units:
        for unit in units:
            found.append(bytes([unit.verify_checksum(),
                                unit.verify_datasum()]))
            found.append(repr([(key, value)
                               for key, value in unit.header.items()
                               if key != "CHECKSUM"]).encode())
            if unit.data is not None:
                found.append(account(np.asarray(unit.data)))
    return found


def astropy_trips() -> Iterator[Trip]:
    for kind, shape, variant in itertools.product(
            TYPES, SHAPES, ["primary", "extension", "scaled"]):
        if variant != "scaled" or kind[0] == "f":
            make = functools.partial(make_fits, samples(kind, shape), variant)
            yield Trip("astropy", f"{kind} {shape} {variant}", ".fits", make,
                       read_fits)


def make_mrc(values: Array, is_stack: bool, path: Path) -> None:
    with mrcfile.new(path, values) as file:
        if is_stack:
            file.set_image_stack()
        file.voxel_size = (1, 1, 3)
        file.set_extended_header(np.frombuffer(b"kept", "V1"))
        file.header.exttyp = b"MRCO"


def read_mrc(path: Path) -> list[bytes]:
    # This checks the statistics too.
    is_valid = mrcfile.validate(path, io.StringIO())
    with mrcfile.open(path) as file:
        return [bytes(is_valid), account(file.data), file.voxel_size.tobytes(),
                file.extended_header.tobytes(), file.header.ispg.tobytes()]


def mrcfile_trips() -> Iterator[Trip]:
    for kind, order, shape, is_stack in itertools.product(
            ["i1", "i2", "u2", "f4", "f2"], "<>", SHAPES, [False, True]):
        if len(shape) == 3 or not is_stack:
            make = functools.partial(
                make_mrc, samples(order + kind, shape), is_stack)
            yield Trip("mrcfile", f"{order}{kind} {shape} {is_stack}", ".mrc",
                       make, read_mrc)


def shell(line: str, data: bytes) -> bytes:
    return subprocess.run(line, shell=True, input=data, check=True,
                          capture_output=True).stdout


def make_netpbm(bands: int, line: str, path: Path) -> None:
    header = b"P5" if bands == 1 else b"P6"
    values = samples(">u2", (11, 13, bands)).tobytes()
    path.write_bytes(shell(line, header + b" 13 11 65535\n" + values))


def read_netpbm(path: Path) -> list[bytes]:
    reader = "pfmtopam" if path.suffix == ".pfm" else "pamtopam"
    data = path.read_bytes()
    return [data[:2], shell(reader, data)]


def netpbm_trips() -> Iterator[Trip]:
    lines = [f"pamdepth {top} {plain}"
             for top in (1, 15, 255, 256, 1023, 65535)
             for plain in ("", "-plain")]
    lines += [f"pamtopfm -endian {order}" for order in ("big", "little")]
    for bands, line in itertools.product([1, 3], lines):
        yield Trip("Netpbm", f"{bands} {line}",
                   ".pfm" if "pfm" in line else ".pnm",
                   functools.partial(make_netpbm, bands, line), read_netpbm)


def copy(binary: str, source: Path, output: Path, *flags: str) -> str | None:
    """Return the outcome if there is no output."""
    done = subprocess.run(
        [binary, "--lambda", "0", *flags, source, "-o", output],
        capture_output=True, text=True)
    if " is not supported" in done.stderr and done.returncode == 1:
        return "refused: " + done.stderr.split(": ")[2].removesuffix(
            " is not supported")
    return "WRONG: " + done.stderr.strip() if done.returncode else None


def round_trips(binary: str, folder: Path) -> Iterator[tuple[str, str, str]]:
    """Yield the program, the case and the outcome."""
    for index, trip in enumerate(itertools.chain(
            numpy_trips(), nibabel_trips(), astropy_trips(), mrcfile_trips(),
            netpbm_trips())):
        source = folder / f"trip{index}{trip.suffix}"
        output = folder / f"trip{index}-out{trip.suffix}"
        trip.make(source)
        outcome = copy(binary, source, output, *ANEW) or (
            "same" if trip.read(output) == trip.read(source) else "WRONG")
        yield trip.writer, trip.name, outcome


# These are --slices 5-8.
PART = slice(4, 8)
CUBE = (12, 11, 13)


def make_placed_fits(path: Path) -> None:
    """A cube with two systems of coordinates, and flags that go with it."""
    cube = fits.PrimaryHDU(samples("f4", CUBE))
    for key, origin in ((" ", 100), ("A", -3)):
        system = WCS(naxis=3)
        system.wcs.crval = [0, 0, origin]
        system.wcs.crpix = [1, 1, 2.5]
        system.wcs.cdelt = [1, 1, 0.25]
        cube.header.update(system.to_header(key=key))
    flags = fits.ImageHDU(samples("u1", CUBE), name="DQ")
    fits.HDUList([cube, flags]).writeto(path, checksum=True)


def read_placed_fits(path: Path, part: slice) -> list[bytes]:
    with fits.open(path) as units:
        found = [account(np.asarray(unit.data[part])) for unit in units]
        found += [bytes([unit.verify_checksum() != 0]) for unit in units]
        slices = np.arange(len(units[0].data))[part]
        for key in " A":
            system = WCS(units[0].header, key=key)
            found.append(system.wcs_pix2world(0, 0, slices, 0)[2].tobytes())
    return found


def make_placed_mrc(origin: float, path: Path) -> None:
    """A volume with an angle for each section."""
    with mrcfile.new(path, samples("f4", CUBE)) as file:
        file.voxel_size = (1, 1, 3)
        file.header.origin.z = origin
        file.set_extended_header(np.arange(CUBE[0], dtype="f4"))
        file.header.exttyp = b"AGAR"
    with path.open("r+b") as raw:
        raw.seek(128)
        raw.write(np.array([0, 1], "i2").tobytes())  # No integer, one float.


def read_placed_mrc(path: Path, part: slice) -> list[bytes]:
    is_valid = mrcfile.validate(path, io.StringIO())
    with mrcfile.open(path) as file:
        slices = np.arange(len(file.data))[part]
        step = float(file.voxel_size.z)
        start = float(file.header.origin.z) or step * file.header.nzstart
        angles = np.frombuffer(file.extended_header.tobytes(), "f4")
        return [bytes(is_valid), account(file.data[part]),
                (start + step * slices).tobytes(), angles[slices].tobytes()]


def parts(binary: str, folder: Path) -> Iterator[tuple[str, str, str]]:
    """Yield the same, for whether some slices stay where they were."""
    cases: list[tuple[str, str, Maker, PartReader]] = [
        ("astropy", "cube.fits", make_placed_fits, read_placed_fits),
        ("mrcfile", "starts.mrc", functools.partial(make_placed_mrc, 0),
         read_placed_mrc),
        ("mrcfile", "origin.mrc", functools.partial(make_placed_mrc, 20),
         read_placed_mrc),
    ]
    for writer, name, make, read in cases:
        source = folder / name
        output = folder / f"part-{name}"
        make(source)
        flags = ("--stack", "volume", "--slices", "5-8")
        outcome = copy(binary, source, output, *flags) or (
            "a part stays in place"
            if read(output, slice(None)) == read(source, PART) else "WRONG")
        yield writer, name, outcome


def imagej_readings(binary: str,
                    folder: Path) -> Iterator[tuple[str, str, str]]:
    """Yield the same, for ImageJ's reading of our TIFFs."""
    expected: dict[Path, Array] = {}
    for kind, bands, pages, level in itertools.product(
            ["u1", "u2", "f4"], [1, 3], [1, 4],
            ["default", "none", "fast", "best"]):
        if kind == "f4" and bands == 3:
            continue  # ImageJ has no such type.
        if (kind, bands, pages) == ("u2", 3, 4) and level in ("fast", "best"):
            continue  # ImageJ misreads these, and tvdenoise warns of it.
        values = samples(kind, (pages, 37, 53, bands))
        source = folder / "for-imagej.tif"
        output = folder / f"{kind}-{bands}-{pages}-{level}.tif"
        tifffile.imwrite(source, values.squeeze(),
                         photometric="rgb" if bands == 3 else "minisblack")
        failure = copy(binary, source, output, "--compression", level)
        if failure:
            yield "ImageJ", output.stem, failure
        else:
            expected[output] = np.moveaxis(values, 3, 1)
    subprocess.run(["java", "-Djava.awt.headless=true", "-cp", IMAGEJ,
                    str(DUMP), *map(str, expected)], check=True)
    for output, values in expected.items():
        read = np.fromfile(f"{output}.raw", ">f4")
        is_same = np.array_equal(read, values.ravel())
        yield "ImageJ", output.stem, "same" if is_same else "WRONG"
