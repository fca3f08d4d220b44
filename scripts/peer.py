"""Denoise one file with a peer, as a user's script would.

Prints the seconds spent in the solver. With an output ending in .npy the
result is kept unrounded.
"""

import argparse
import time

import numpy as np
from PIL import Image
from skimage import io, util
from skimage.restoration import denoise_tv_bregman, denoise_tv_chambolle


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("peer", choices=["chambolle", "bregman"])
    parser.add_argument("weight", type=float)
    parser.add_argument("input")
    parser.add_argument("output")
    parser.add_argument("--iterations", type=int,
                        help="run exactly so many, with no stopping rule")
    args = parser.parse_args()
    stop = {}
    if args.iterations:
        stop = {"eps": 0, "max_num_iter": args.iterations}

    Image.MAX_IMAGE_PIXELS = None
    image = io.imread(args.input)
    start = time.perf_counter()
    solver = (denoise_tv_chambolle if args.peer == "chambolle"
              else denoise_tv_bregman)
    result = solver(util.img_as_float32(image), weight=args.weight,
                    channel_axis=-1 if image.ndim == 3 else None, **stop)
    print(time.perf_counter() - start)

    if args.output.endswith(".npy"):
        np.save(args.output, result)
        return
    result = util.img_as_ubyte(np.clip(result, 0, 1, out=result))
    io.imsave(args.output, result, check_contrast=False)


if __name__ == "__main__":
    main()
