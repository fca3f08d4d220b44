"""The manifest of the pictures that the shipped weights were trained on.

Run it on a folder to print that folder's manifest, as in pictures.tsv. It
takes the sources from the folder's SOURCES.tsv, and knows three whole sets.
"""

import argparse
import csv
import sys
from pathlib import Path
from typing import NamedTuple

import library
from origin import checksum

MANIFEST = Path(__file__).with_name("pictures.tsv")


class Source(NamedTuple):
    source: str
    licence: str
    credit: str


# The sets whose pictures' names start alike.
SETS = {
    "clic-": Source(
        source="clic2025.compression.cc, reduced to 0.6",
        licence="Unsplash licence",
        credit="The Challenge on Learned Image Compression 2025"),
    "gb82-": Source(
        source="github.com/gianni-rosato/gb82-image-set",
        licence="CC0",
        credit="The GB82 image set"),
    "kodim": Source(
        source="r0k.us/graphics/kodak, cropped",
        licence="Unrestricted",
        credit="Eastman Kodak Company"),
}


def read_table(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t",
                                   quoting=csv.QUOTE_NONE))


def sources_in(folder: Path) -> dict[str, Source]:
    table = folder / "SOURCES.tsv"
    return {row["name"]: Source(
                source=f"github.com/{row['repository']}: {row['path']}",
                licence=row["licence"], credit=row["credit"])
            for row in (read_table(table) if table.exists() else [])}


def differences(paths: list[Path]) -> int:
    """Count the pictures that are only in the manifest, or only given."""
    listed = {(row["name"], row["sha256"]) for row in read_table(MANIFEST)}
    return len(listed ^ {(path.name, checksum(path)) for path in paths})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    if not folder.is_dir():
        parser.error(f"{folder} is not a folder")
    sources = sources_in(folder)
    print("name", "sha256", *Source._fields, sep="\t")
    for path in library.paths_in(folder):
        in_set = [source for start, source in SETS.items()
                  if path.name.startswith(start)]
        source = sources.get(path.name, in_set[0] if in_set else None)
        if source is None:
            sys.exit(f"{path} has no line in SOURCES.tsv")
        print(path.name, checksum(path), *source, sep="\t")


if __name__ == "__main__":
    main()
