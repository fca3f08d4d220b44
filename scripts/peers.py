"""Plot quality against time, for tvdenoise and what people would use instead.

Each peer gets its best strength for these pictures, found with the clean
originals. Times are those of the solve alone. On Debian it needs
python3-skimage, python3-opencv and python3-matplotlib.
"""

import argparse
import math
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from common import (
    Floats,
    build,
    denoise,
    print_header,
    print_row,
    read,
    rms,
    to_bytes,
    write,
)

import cv2
import matplotlib.pyplot as plt
import numpy as np
from matplotlib.ticker import LogLocator
from quality import Noise, add_noise
from scipy.optimize import minimize_scalar
from skimage import restoration

SIGMA = 25 / 255
# A peer takes a picture and a strength near 1.
Peer = Callable[[Floats, float], Floats]


def with_noise(clean: Floats, seed: int) -> Floats:
    pair = add_noise(to_bytes(clean), Noise(255 * SIGMA), [1, seed])
    return np.asarray(pair.noisy, dtype=float) / 255


def psnr(clean: Floats, image: Floats) -> float:
    return -20 * math.log10(rms(to_bytes(image) / 255 - clean))


def opencv_means(search: int) -> Peer:
    def run(noisy: Floats, strength: float) -> Floats:
        result: Floats = (
            cv2.fastNlMeansDenoising(
                to_bytes(noisy), None, 255 * SIGMA * strength, 5, search
            )
            / 255
        )
        return result

    return run


def opencv_lab(noisy: Floats, strength: float) -> Floats:
    h = 255 * SIGMA * strength / 2
    result: Floats = (
        cv2.fastNlMeansDenoisingColored(
            to_bytes(noisy[..., ::-1]), None, h, 1.5 * h, 5, 11
        )[..., ::-1]
        / 255
    )
    return result


def skimage_means(distance: int) -> Peer:
    def run(noisy: Floats, strength: float) -> Floats:
        result: Floats = restoration.denoise_nl_means(
            noisy.astype(np.float32), 5, distance, 0.6 * SIGMA * strength,
            sigma=SIGMA, channel_axis=-1)
        return result

    return run


def wavelets(noisy: Floats, strength: float) -> Floats:
    result: Floats = restoration.denoise_wavelet(
        noisy, SIGMA * strength, "sym4", convert2ycbcr=True,
        rescale_sigma=True, channel_axis=-1)
    return result


def chambolle(noisy: Floats, strength: float) -> Floats:
    result: Floats = restoration.denoise_tv_chambolle(
        noisy.astype(np.float32), 0.7 * SIGMA * strength, channel_axis=-1)
    return result


PEERS: dict[str, Peer] = {
    "OpenCV NL-means, search 7": opencv_means(7),
    "OpenCV NL-means, search 15": opencv_means(15),
    "OpenCV NL-means in Lab": opencv_lab,
    "scikit-image NL-means, distance 3": skimage_means(3),
    "scikit-image NL-means, distance 6": skimage_means(6),
    "scikit-image wavelets": wavelets,
    "scikit-image TV": chambolle,
}


def measure_peer(
    peer: Peer, pairs: list[tuple[Floats, Floats]]
) -> tuple[float, float]:
    seconds = []

    def loss(log_strength: float) -> float:
        start = time.perf_counter()
        results = [peer(noisy, np.exp(log_strength)) for _, noisy in pairs]
        seconds.append((time.perf_counter() - start) / len(pairs))
        return -float(
            np.mean(
                [
                    psnr(clean, result)
                    for (clean, _), result in zip(pairs, results)
                ]
            )
        )

    best = minimize_scalar(
        loss, bounds=(-1, 1), method="bounded", options={"xatol": 0.06}
    )
    return min(seconds), -float(best.fun)


def measure_ours(
    binary: Path, pairs: list[tuple[Floats, Floats]], *flags: str
) -> tuple[float, float]:
    source, target, rows = (
        binary.with_name("in.png"),
        binary.with_name("out.png"),
        [],
    )
    for clean, noisy in pairs:
        write(source, noisy)
        rows.append(
            (
                min(
                    denoise(binary, source, target, *flags)["solve_seconds"]
                    for _ in range(3)
                ),
                psnr(clean, read(target)),
            )
        )
    seconds, quality = np.mean(rows, axis=0)
    return seconds, quality


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("plot", type=Path, help="the picture to write")
    parser.add_argument(
        "images", nargs="+", type=Path, help="clean colour pictures"
    )
    parser.add_argument("--kernel", default="auto")
    args = parser.parse_args()
    pairs = [
        (clean, with_noise(clean, i))
        for i, clean in enumerate(map(read, args.images))
    ]
    with tempfile.TemporaryDirectory() as folder:
        binary, kernel = build(Path(folder)), f"--kernel={args.kernel}"
        points = {
            "tvdenoise": measure_ours(binary, pairs, kernel),
            "tvdenoise --model tv": measure_ours(binary, pairs, kernel,
                                                 "--model=tv"),
        }
    points |= {name: measure_peer(peer, pairs) for name, peer in PEERS.items()}

    _, axes = plt.subplots(figsize=(8, 4.2), layout="constrained")
    print_header("Method", "Milliseconds", "PSNR, dB")
    for (name, (seconds, quality)), marker in zip(
        points.items(), "**sssoo^v", strict=True
    ):
        print_row(name, f"{1000 * seconds:.0f}", f"{quality:.2f}")
        axes.plot(1000 * seconds, quality, marker, markersize=10, label=name)
    axes.set(xscale="log", xlabel="milliseconds a picture", ylabel="PSNR, dB")
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter("")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=8)
    plt.savefig(args.plot, dpi=100)


if __name__ == "__main__":
    main()
