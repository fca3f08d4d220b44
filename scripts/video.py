"""Pipe frames from ffmpeg through tvdenoise and back.

`check` tries each form of stream, and the memory of a long one. `measure`
gives speed and PSNR at 1920×1080 beside ffmpeg's own filters, for a pan over
a picture with a part that moves by itself. On Debian it needs ffmpeg, time,
python3-numpy and Go.
"""

import argparse
import itertools
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parent.parent
SCENE = ROOT / "images/samples/scene.png"
FFMPEG = ["ffmpeg", "-v", "error", "-y"]
Y4M = ["-strict", "-1", "-f", "yuv4mpegpipe"]
PICTURES = ["-f", "image2pipe", "-c:v"]
# Each is a pixel format, and how ffmpeg writes the stream.
FORMS = [
    *((pixels, Y4M) for pixels in [
        "gray", "gray10le", "gray16le", "yuv420p", "yuv422p", "yuv444p",
        "yuv420p10le", "yuv422p12le", "yuv444p16le"]),
    *((pixels, [*PICTURES, "png"]) for pixels in ["gray", "rgb24", "rgb48be"]),
    ("rgb24", [*PICTURES, "ppm"]),
    ("gray16be", [*PICTURES, "pgm"]),
]
# This is white noise with a deviation of about 11 levels.
NOISE = "noise=alls=20:allf=t"


def clip(picture: Path, frames: int, filters: str, form: list[str]) -> bytes:
    return subprocess.check_output([
        *FFMPEG, "-loop", "1", "-i", str(picture), "-frames:v", str(frames),
        "-vf", filters, *form, "-"])


def psnr(clean: bytes, other: bytes, pixels: str) -> float:
    """Compare two streams as ffmpeg decodes them, over all their samples."""
    def samples(stream: bytes) -> bytes:
        return subprocess.check_output(
            [*FFMPEG, "-i", "-", "-pix_fmt", pixels, "-f", "rawvideo", "-"],
            input=stream)

    first, second = (np.frombuffer(samples(s), np.uint8)
                     for s in (clean, other))
    assert first.size == second.size, "frames are missing"
    error = np.subtract(first, second, dtype=np.float32)
    return float(10 * np.log10(255**2 / np.mean(error**2, dtype=np.float64)))


def check_forms(command: list[str]) -> None:
    least_gain = 4
    for pixels, form in FORMS:
        crop = "crop=150:102:60+n:80,format=yuv444p"
        clean, noisy = (
            clip(SCENE, 4, f"{crop},{noise},format={pixels}", form)
            for noise in ("null", NOISE))
        result = subprocess.check_output(command, input=noisy)
        seen_as = "gray" if "gray" in pixels else "yuv444p"
        gain = psnr(clean, result, seen_as) - psnr(clean, noisy, seen_as)
        print(f"{pixels} as {form[-1]}: {gain:+.1f} dB")
        assert gain > least_gain
        if form == Y4M:
            assert result.split(b"\n")[0] == noisy.split(b"\n")[0]
            assert len(result) == len(noisy)


def check_memory(command: list[str], folder: Path) -> None:
    most_growth = 1.25
    peaks = []
    for frames in (20, 1000):
        stream = clip(SCENE, frames, f"crop=96:64,format=gray,{NOISE},"
                      "format=gray", Y4M)
        subprocess.run(
            ["time", "-f", "%M", "-o", str(folder / "peak"), *command,
             "--stack=volume"],
            input=stream, stdout=subprocess.DEVNULL, check=True)
        peaks.append(int((folder / "peak").read_text()) / 1000)
    print(f"20 frames take {peaks[0]:.0f} MB, and 1,000 {peaks[1]:.0f} MB")
    assert peaks[1] < most_growth * peaks[0]


def measure(command: list[str], picture: Path, frames: int) -> None:
    scene = ("scale=2048:1200:flags=lanczos,split[a][b];[b]crop=400:400[c];"
             "[a][c]overlay=300+14*n:400,crop=1920:1080:2*n:0,format=yuv420p")
    clean, noisy = (clip(picture, frames, f"{scene},{noise}", Y4M)
                    for noise in ("null", NOISE))

    def trial(program: list[str]) -> tuple[float, float]:
        start = time.perf_counter()
        result = subprocess.check_output(program, input=noisy)
        rate = frames / (time.perf_counter() - start)
        return psnr(clean, result, "yuv420p"), rate

    def best(settings: list[str]) -> tuple[tuple[float, float], str]:
        return max((trial([*FFMPEG, "-i", "-", "-vf", s, *Y4M, "-"]), s)
                   for s in settings)

    rows = [
        (trial(command), "tvdenoise"),
        (trial([*command, "--stack=volume"]), "tvdenoise --stack volume"),
        best([f"hqdn3d={space}:{space}:{times}:{times}" for space, times
              in itertools.product((20, 32, 48), (8, 20, 32))]),
        best([f"nlmeans=s={strength}" for strength in (7, 10, 14)]),
    ]
    print(f"The noisy frames have {psnr(clean, noisy, 'yuv420p'):.2f} dB.")
    print("| Filter | PSNR, dB | Frames a second |\n|---|---|---|")
    for (quality, rate), name in rows:
        print(f"| `{name}` | {quality:.2f} | {rate:.1f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("job", choices=["check", "measure"])
    parser.add_argument("--picture", type=Path, default=SCENE)
    parser.add_argument("--frames", type=int, default=12)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        binary = str(folder / "tvdenoise")
        subprocess.run(["go", "build", "-o", binary, "./cmd/tvdenoise"],
                       cwd=ROOT, check=True)
        command = [binary, "-q", "-", "-o", "-"]
        if args.job == "check":
            check_forms(command)
            check_memory(command, folder)
        else:
            measure(command, args.picture, args.frames)


if __name__ == "__main__":
    main()
