"""Write a photograph as a camera at a high ISO would have given it.

    camera.py OUTPUT.jpg

The photograph is scikit-image's coffee cup (Rachel Michetti, CC0), which is
not among the training pictures. It needs python3-skimage and python3-opencv.
"""

import sys

from common import to_bytes

import cv2
import numpy as np
from skimage import data

GAMMA = 2.2
# A white pixel collects so many electrons, and reading one adds so many.
FULL_WELL, READ_NOISE = 220, 1.0
JPEG_QUALITY = 95


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    linear = (data.coffee() / 255) ** GAMMA
    # Each pixel of the sensor sees one colour: red, green, green, blue.
    rows, columns = np.indices(linear.shape[:2])
    light = FULL_WELL * linear[rows, columns, rows % 2 + columns % 2]
    rng = np.random.default_rng(1)
    counted = rng.poisson(light) + rng.normal(0, READ_NOISE, light.shape)
    stored = np.rint(np.clip(counted / FULL_WELL, 0, 1) * 65535)
    colours = cv2.cvtColor(stored.astype(np.uint16), cv2.COLOR_BayerBG2BGR_EA)
    cv2.imwrite(sys.argv[1], to_bytes((colours / 65535) ** (1 / GAMMA)),
                [cv2.IMWRITE_JPEG_QUALITY, JPEG_QUALITY])


if __name__ == "__main__":
    main()
