"""Write the three clean gray pictures of docs/comparison.md into a folder.

They are 128×128: our phantom, and the cameraman and the brick wall that come
with scikit-image, both under CC0.
"""

import sys
from pathlib import Path

from common import ROOT, read, write

from skimage import data, transform

SIDE = 128


def main() -> None:
    pictures = {
        "phantom": read(ROOT / "images/samples/phantom.png"),
        "cameraman": data.camera()[40:296, 130:386] / 255,
        "bricks": data.brick()[:256, :256] / 255,
    }
    for name, picture in pictures.items():
        small = transform.resize(picture, (SIDE, SIDE), anti_aliasing=True)
        write(Path(sys.argv[1]) / f"{name}.png", small)


if __name__ == "__main__":
    main()
