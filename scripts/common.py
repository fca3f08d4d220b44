"""What the measuring scripts share. They install nothing."""

import json
import subprocess
import sys
from pathlib import Path
from typing import TypedDict

try:
    import numpy as np
    from numpy.typing import NDArray
    from skimage import io
except ImportError as missing:
    sys.exit(f"{missing}. On Debian: apt-get install python3-skimage, "
             "then run this script with /usr/bin/python3.")

ROOT = Path(__file__).resolve().parent.parent
# This stops glibc from returning NumPy's temporaries to the system, to fault
# them in again at every iteration. It is the peers' best setting.
PEER_ENVIRONMENT = {"MALLOC_MMAP_MAX_": "0",
                    "MALLOC_TRIM_THRESHOLD_": str(2 ** 40)}

Floats = NDArray[np.float64]
Bytes = NDArray[np.uint8]


class Report(TypedDict):
    """The fields of tvdenoise --json that the scripts use."""

    sigma: float
    sweeps: int
    solve_seconds: float


def build(folder: Path) -> Path:
    """Build the command from this checkout."""
    binary = folder / "tvdenoise"
    subprocess.run(["go", "build", "-o", str(binary), "./cmd/tvdenoise"],
                   cwd=ROOT, check=True)
    return binary


def denoise(binary: Path, source: Path, target: Path, *flags: str) -> Report:
    command = [str(binary), "--json", *flags, "-o", str(target), str(source)]
    report: Report = json.loads(subprocess.check_output(command))
    return report


def read(path: Path) -> Floats:
    """Read an image as intensities from 0 to 1, without alpha."""
    image = io.imread(path)
    if image.ndim == 3:
        image = image[..., 0] if image.shape[2] < 3 else image[..., :3]
    values: Floats = image / np.iinfo(image.dtype).max
    return values


def to_bytes(image: Floats) -> Bytes:
    rounded: Bytes = np.rint(np.clip(image, 0, 1) * 255).astype(np.uint8)
    return rounded


def write(path: Path, image: Floats) -> None:
    io.imsave(path, to_bytes(image), check_contrast=False)


def rms(difference: Floats) -> float:
    return float(np.sqrt(np.mean(np.square(difference, dtype=np.float64))))


def print_row(*cells: str) -> None:
    """Print a row of a Markdown table."""
    print("| " + " | ".join(cells) + " |", flush=True)


def print_header(*cells: str) -> None:
    print()
    print_row(*cells)
    print_row(*["---"] * len(cells))
