"""What a work folder was made from. A run resumes only its own."""

import hashlib
import json
from pathlib import Path

SOURCE_SUFFIXES = {".py", ".c", ".txt"}

Origin = dict[str, str]


def checksum(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def checksum_of_all(paths: list[Path]) -> str:
    listing = "".join(f"{checksum(path)} {path.name}\n"
                      for path in sorted(paths))
    return hashlib.sha256(listing.encode()).hexdigest()


def origin_of(pictures: list[Path], start: list[Path], seed: int,
              share: float) -> Origin:
    sources = [path for path in Path(__file__).parent.iterdir()
               if path.suffix in SOURCE_SUFFIXES]
    return {"sources": checksum_of_all(sources),
            "pictures": checksum_of_all(pictures),
            "first weights": checksum_of_all(start),
            "seed": str(seed),
            "share": str(float(share))}


def claim(work: Path, origin: Origin) -> None:
    """Mark a new folder, or raise ValueError if it is another run's."""
    work.mkdir(parents=True, exist_ok=True)
    record = work / "origin.json"
    advice = "Give an empty folder."
    if not any(work.iterdir()):
        record.write_text(json.dumps(origin, indent=2))
        return
    try:
        found: Origin = dict(json.loads(record.read_text()))
    except (OSError, ValueError, TypeError):
        raise ValueError(f"{work} is not empty, and does not say what it was "
                         f"made from. {advice}") from None
    changed = [key for key in origin if found.get(key) != origin[key]]
    if changed:
        raise ValueError(f"{work} is from a run that differs in its "
                         f"{' and '.join(changed)}. {advice}")
