"""What browser.py checks. They run in one temporary folder."""

import contextlib
import http.client
import os
import shutil
import signal
import socket
import struct
import subprocess
import threading
import time
import zlib
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import urlsplit

from driving import (
    MOST_RMS_FROM_WHOLE,
    PATIENCE_SECONDS,
    Page,
    SAMPLE,
    rms,
    run_printed_command,
    view,
)

import cv2
import numpy as np
from numpy.typing import NDArray
from selenium import webdriver
from selenium.webdriver.common.keys import Keys


def check_correct_and_save(driver: webdriver.Chrome) -> None:
    name = "<img src=x onerror=alert(1)> it's $HOME"
    source = Path(name + ".png")
    output = Path(name + "-denoised.png")
    shutil.copy(SAMPLE, source)
    with view(driver, source.name) as page:
        assert page.text("name") == source.name
        automatic = page.picture()
        page.press("luma", Keys.LEFT * 15)
        assert page.flag("--strength") == "0.25,1"
        weaker = page.picture()
        assert rms(weaker, automatic) > 2

        page.element("from-region").click()
        page.drag(-150, -110, 60, 40)
        assert page.flag("--noise-from") == "10,10,60,40"
        assert page.save().startswith("Saved.")
        saved = output.read_bytes()
        below_mark = np.s_[60:]
        difference = rms(page.picture()[below_mark],
                         cv2.imread(str(output))[below_mark])
        assert difference < MOST_RMS_FROM_WHOLE, difference

        output.unlink()
        run_printed_command(page)
        assert output.read_bytes() == saved

        page.press("luma", Keys.RIGHT)
        assert page.save().startswith("Not saved.")
        assert output.read_bytes() == saved
        page.press("replace", Keys.SPACE)
        assert page.save().startswith("Saved.")
        assert output.read_bytes() != saved

        after = page.picture()
        for layer in ("removed", "noise"):
            page.show_layer(layer)
            assert rms(page.picture(), after) > 10, layer


def check_refusals(driver: webdriver.Chrome) -> None:
    shutil.copy(SAMPLE, "guarded.png")
    with view(driver, "guarded.png") as page:
        address = urlsplit(page.address)

        def status(method: str, path: str, **headers: str) -> int:
            connection = http.client.HTTPConnection(address.netloc)
            with contextlib.closing(connection):
                connection.request(method, path, headers=headers)
                return connection.getresponse().status

        save = "save?luma=1&colour=1"
        assert address.hostname == "127.0.0.1"
        assert status("GET", address.path + "start") == 200
        assert status("GET", "/") == 403
        assert status("GET", "/start") == 403
        assert status("GET", address.path[:-2] + "/start") == 403
        assert status("POST", "/" + save) == 403
        assert status("GET", address.path, Host="example.org") == 403
        assert status("POST", address.path + save,
                      Origin="http://example.org") == 403
        assert status("GET", address.path, Host="localhost:8000") == 200
        assert status("GET", address.path + "guarded.png") == 404
        assert not Path("guarded-denoised.png").exists()


def check_turned_photograph(driver: webdriver.Chrome) -> None:
    """Its Exif says to turn it a quarter, clockwise."""
    stored = cv2.imread(str(SAMPLE))
    jpeg = cv2.imencode(".jpg", stored, [cv2.IMWRITE_JPEG_QUALITY, 98])[1]
    directory = struct.pack(">IHHHIHHI", 8, 1, 274, 3, 1, 6, 0, 0)
    exif = b"Exif\0\0MM\0*" + directory
    segment = b"\xff\xe1" + struct.pack(">H", len(exif) + 2) + exif
    data = jpeg.tobytes()
    Path("turned.jpg").write_bytes(data[:2] + segment + data[2:])
    with view(driver, "turned.jpg", "-o", "turned.png") as page:
        page.picture()
        page.element("from-region").click()
        page.drag(-110, -150, 60, 40)  # This is at 10,10 as it is shown.
        assert page.flag("--noise-from") == "10,170,40,60"
        run_printed_command(page)
        result = cv2.imread("turned.png", cv2.IMREAD_UNCHANGED)
        upright = np.rot90(result, -1)
        difference = rms(page.picture()[60:], upright[60:])
        assert difference < MOST_RMS_FROM_WHOLE, difference


def check_way_out(driver: webdriver.Chrome) -> None:
    """A picture in which no noise is found says what to do."""
    shutil.copy(SAMPLE.with_name("phantom.png"), "clean.png")
    with view(driver, "clean.png") as page:
        assert "No noise was found" in page.text("found")
        page.press("from-plainest", Keys.ENTER)
        assert page.flag("--noise-from") == "auto"


def check_stack(driver: webdriver.Chrome) -> None:
    """Its floats are far from 0 to 1, and the square moves down."""
    generator = np.random.default_rng(1)
    frames = generator.normal(5000, 20, (3, 120, 160)).astype(np.float32)
    for number, frame in enumerate(frames):
        frame[40 * number:][:40, 60:100] += 300
    cv2.imwritemulti("stack.tif", list(frames))
    with view(driver, "stack.tif") as page:
        for number in range(len(frames)):
            squares = page.picture()[:, 65:95].reshape(3, -1).mean(axis=1)
            assert squares.argmax() == number, squares
            assert np.ptp(squares) > 150, squares
            page.press("axis-0", Keys.RIGHT)


def write_nifti(name: str, voxels: NDArray[np.int16]) -> None:
    """Its values are 2 × the sample − 1000, and a voxel is 1×2×1."""
    header = bytearray(352)
    struct.pack_into("<i", header, 0, 348)
    struct.pack_into("<8h", header, 40, 3, *voxels.shape[::-1], 1, 1, 1, 1)
    struct.pack_into("<2h", header, 70, 4, 16)
    struct.pack_into("<4f", header, 76, 1, 1, 2, 1)
    struct.pack_into("<3f", header, 108, 352, 2, -1000)
    header[344:348] = b"n+1\0"
    Path(name).write_bytes(bytes(header) + voxels.astype("<i2").tobytes())


def check_volume(driver: webdriver.Chrome) -> None:
    """Its noise is uneven, and a bar in its first rows grows with depth."""
    depth, height, width = 7, 64, 96
    noise = np.random.default_rng(2).normal(size=(depth, height, width))
    voxels = 1000 + noise * np.linspace(5, 30, width)
    for z, voxel_slice in enumerate(voxels):
        voxel_slice[:16, :12 * (z + 1)] += 400
    voxels[3, 24:40, 40:56] = 1111
    write_nifti("scan.nii", voxels.astype(np.int16))
    with view(driver, "scan.nii") as page:
        assert "Slice4 of 7" in page.text("axes")
        page.point_at(0, 0)
        page.wait_for("values", ": 1222 → 12")
        for z in (3, 4, 5):
            shown = page.picture()[..., 0]
            assert shown.shape == (2 * height, width), shown.shape
            assert (shown[-8] > 200).sum() == 12 * (z + 1)
            page.press("axis-0", Keys.RIGHT)
        assert page.text("right-label") == "After"
        page.choose("stack", "frames")
        assert "lend" not in page.text("found")


def check_failure_leaves_no_result(driver: webdriver.Chrome) -> None:
    """The second page is too small for the part that is marked."""
    noisy = cv2.imread(str(SAMPLE))
    cv2.imwritemulti("mixed.tif", [noisy, noisy[:40, :40].copy()])
    with view(driver, "mixed.tif", "--noise-from", "90,90,40,40") as page:
        page.press("axis-0", Keys.RIGHT)
        assert "cannot be shown" in page.text("notice")
        assert "not available" in page.text("right-label")
        assert not page.canvas()[:, 660:, 3].any()
        page.forget_errors()
        page.press("axis-0", Keys.LEFT)
        assert page.text("right-label") == "After"


def check_long_save(driver: webdriver.Chrome) -> None:
    """Its output is a pipe, so it lasts until that is read."""
    shutil.copy(SAMPLE, "long.png")
    os.mkfifo("pipe.png")
    with view(driver, "long.png", "-o", "pipe.png") as page:
        saved_by = page.text("command")
        page.element("save").click()
        page.press("luma", Keys.LEFT)
        page.press("grain", Keys.RIGHT * 4)
        page.choose("stripes", "off")
        changed = page.text("command")
        assert "0.95,1 --grain 0.2 --stripes off" in changed
        page.load(page.address)
        assert page.text("command") == changed
        page.wait_for("message", "Saving")
        assert page.element("progress").is_displayed()
        assert Path("pipe.png").read_bytes().endswith(b"IEND\xaeB`\x82")
        page.wait_for("message", "with other settings")
        assert saved_by in page.text("message")
        page.choose("shell", "powershell")
        assert "--strength '0.95,1'" in page.text("command")


def check_replaced_input_and_the_end(driver: webdriver.Chrome) -> None:
    shutil.copy(SAMPLE, "changing.png")
    with view(driver, "changing.png") as page:
        Path("changing.png").write_bytes(b"half written")
        page.wait_for("notice", "cannot be read now")
        cv2.imwrite("changing.png", cv2.imread(str(SAMPLE))[:100, :120])
        page.wait_for("notice", "this is the new one")
        page.settle()
        assert page.picture().shape == (100, 120, 3)
        page.process.send_signal(signal.SIGINT)
        page.wait_for("notice", "has ended")
        assert page.element("panel").get_attribute("inert")
        page.press("picture", "+")
        page.forget_errors()


def check_mark_is_of_one_frame(driver: webdriver.Chrome) -> None:
    """The top of the second frame is rough, and the first is plain."""
    generator = np.random.default_rng(3)
    frames = generator.normal(100, 4, (2, 128, 160))
    frames[1, :64] += generator.normal(0, 25, (64, 160))
    cv2.imwritemulti("frames.tif", list(frames.astype(np.uint8)))
    with view(driver, "frames.tif") as page:
        page.picture()
        page.element("from-region").click()
        assert "Drag over" in page.text("notice")
        page.press("picture", Keys.ESCAPE)
        page.drag(-70, -54, 0, 0)
        assert page.text("notice") == ""
        page.element("from-region").click()
        page.drag(-70, -54, 60, 40)
        assert page.flag("--noise-from") == "10,10,60,40@1"
        assert page.text("notice") == ""
        page.press("axis-0", Keys.RIGHT)
        assert page.picture()[:60].std() > 20
        run_printed_command(page)
        written = cv2.imreadmulti("frames-denoised.tif")[1]
        assert written[0].std() < 2 and written[1][:60].std() > 20
        page.element("from-region").click()
        page.drag(-70, -54, 60, 40)
        assert "far more than the plainest" in page.text("notice")


def check_faint_data(driver: webdriver.Chrome) -> None:
    """Bright beads cover a part of a dim field, in the first frame only."""
    frames = np.random.default_rng(4).normal(300, 10, (2, 96, 128))
    frames[0, :8] = 60000
    cv2.imwritemulti("beads.tif", list(frames.astype(np.uint16)))
    with view(driver, "beads.tif", "--strength", "0") as page:
        field = page.picture()[16:]
        assert field.std() > 5, field.std()
        page.press("axis-0", Keys.RIGHT)
        assert abs(page.picture()[16:].mean() - field.mean()) < 2
        page.press("curve", Keys.HOME)
        assert page.picture().max() < 3
        page.press("white", Keys.CONTROL + "a" + Keys.NULL + "330\n")
        assert page.picture().mean() > 80
        for layer, words in (("removed", "less after"), ("noise", "σ of")):
            page.show_layer(layer)
            assert page.element("key").is_displayed()
            assert words in page.text("key")
        assert 17 < float(page.text("key-high")) < 23


def check_alpha_and_gamma(driver: webdriver.Chrome) -> None:
    """Its samples are linear, so a half is shown as about 186."""
    pixels = np.full((64, 64, 4), 128, np.uint8)
    pixels[..., 3] = np.where(np.arange(64) < 32, 255, 100)
    png = cv2.imencode(".png", pixels)[1].tobytes()
    gamma = b"gAMA" + struct.pack(">I", 100000)
    chunk = struct.pack(">I8sI", 4, gamma, zlib.crc32(gamma))
    Path("linear.png").write_bytes(png[:33] + chunk + png[33:])
    with view(driver, "linear.png") as page:
        shown = page.picture(bands=4)
        assert 180 < shown[5, 5, 0] < 192, shown[5, 5]
        assert list(shown[5, [5, 60], 3]) == [255, 100]


# This returns the number of pictures that are drawn during a drag.
DRAG = """
const done = arguments[0];
const slider = document.getElementById('luma');
const canvas = document.getElementById('picture');
const seen = new Set();
const timer = setInterval(() => {
  const row = canvas.getContext('2d').getImageData(0, 360, canvas.width, 1);
  seen.add(row.data.join());
  slider.value = (slider.valueAsNumber + 0.05) % 1.5;
  slider.dispatchEvent(new Event('input'));
  if (seen.size > 3) {
    clearInterval(timer);
    done(document.getElementById('right-label').textContent);
  }
}, 5);
"""


def check_picture_follows_a_drag(driver: webdriver.Chrome) -> None:
    shutil.copy(SAMPLE, "dragged.png")
    with view(driver, "dragged.png") as page:
        assert driver.execute_async_script(DRAG) == "After (updating)"
        page.settle()
        strength = page.element("luma").get_attribute("value")
        assert page.flag("--strength") == f"{strength},1"


# This returns what the label says, from a slider's change to the result.
LABELS = """
const done = arguments[0];
const label = document.getElementById('right-label');
const slider = document.getElementById('luma');
const said = [];
new MutationObserver(() => {
  said.push(label.textContent);
  if (label.textContent === 'After') {
    done([...new Set(said)]);
  }
}).observe(label, {childList: true});
slider.value = 0.8;
slider.dispatchEvent(new Event('input'));
"""


def check_draft_says_so(driver: webdriver.Chrome) -> None:
    gray = cv2.imread(str(SAMPLE), cv2.IMREAD_GRAYSCALE)
    cv2.imwrite("large.png", np.tile(gray, (7, 5)))
    plain = ["After (updating)", "After"]
    drafted = [plain[0], "After (a draft)", plain[1]]
    cases: list[tuple[list[str], list[str]]] = [
        ([], drafted), (["--sigma", "0.1"], plain)]
    for flags, labels in cases:
        with view(driver, "large.png", *flags) as page:
            page.press("picture", "0")
            said = driver.execute_async_script(LABELS)
            assert said == labels, (flags, said)


@contextlib.contextmanager
def forwarded(port: int) -> Iterator[int]:
    """Forward another port to one, as ssh -L does."""
    def copy(source: socket.socket, target: socket.socket) -> None:
        with contextlib.suppress(OSError):
            while data := source.recv(1 << 16):
                target.sendall(data)
            target.shutdown(socket.SHUT_WR)

    def serve(listener: socket.socket) -> None:
        with contextlib.suppress(OSError):
            while True:
                near = listener.accept()[0]
                far = socket.create_connection(("127.0.0.1", port))
                for pair in ((near, far), (far, near)):
                    threading.Thread(target=copy, args=pair,
                                     daemon=True).start()

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=serve, args=[listener], daemon=True).start()
        yield listener.getsockname()[1]


def check_forwarded_port(driver: webdriver.Chrome) -> None:
    shutil.copy(SAMPLE, "far.png")
    with view(driver, "far.png") as page:
        address = urlsplit(page.address)
        with forwarded(address.port or 0) as port:
            page.load(f"http://localhost:{port}{address.path}")
            assert page.save().startswith("Saved.")


def check_opener(driver: webdriver.Chrome) -> None:
    """A script stands in for the system's opener."""
    shutil.copy(SAMPLE, "opened.png")
    opener = Path("bin/xdg-open")
    opener.parent.mkdir()
    os.mkfifo("told")

    @contextlib.contextmanager
    def started(script: str) -> Iterator[subprocess.Popen[str]]:
        opener.write_text(f"#!/bin/sh\n{script}\n")
        opener.chmod(0o755)
        path = f"{opener.parent.resolve()}{os.pathsep}{os.environ['PATH']}"
        with subprocess.Popen(
                ["tvdenoise", "view", "opened.png"], text=True,
                env={**os.environ, "PATH": path}, start_new_session=True,
                stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
            try:
                yield process
            finally:
                os.killpg(process.pid, signal.SIGINT)  # As a terminal does.
            assert process.wait(PATIENCE_SECONDS) == 0

    with started('echo "$$ $*" > told; exec sleep 60') as process:
        browser, argument = Path("told").read_text().split()
        assert "127.0.0.1" not in argument
        assert Path(argument).stat().st_mode & 0o077 == 0
        Page(driver, Path(argument).as_uri(), process)
        driver.get("about:blank")
    time.sleep(0.1)
    assert "State:\tS" in Path(f"/proc/{browser}/status").read_text()
    os.kill(int(browser), signal.SIGTERM)
    assert not Path(argument).exists()
    with started("exit 3") as process:
        assert process.stderr
        assert any("cannot open a browser" in line for line in process.stderr)


CHECKS = [
    check_correct_and_save,
    check_refusals,
    check_turned_photograph,
    check_way_out,
    check_stack,
    check_volume,
    check_failure_leaves_no_result,
    check_long_save,
    check_replaced_input_and_the_end,
    check_mark_is_of_one_frame,
    check_faint_data,
    check_alpha_and_gamma,
    check_picture_follows_a_drag,
    check_draft_says_so,
    check_forwarded_port,
    check_opener,
]
