"""Drive `tvdenoise view` in headless Chromium.

    browser.py check                 use it as a person would, and check it
    browser.py time PICTURE          time a slider's change until it is drawn
    browser.py shots PICTURE FOLDER  take screenshots, wide and narrow

On Debian it needs chromium, chromium-driver, python3-selenium and
python3-opencv.
"""

import base64
import contextlib
import http.client
import os
import shlex
import shutil
import signal
import statistics
import struct
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import urlsplit

import cv2
import numpy as np
from numpy.typing import NDArray
from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.remote.webelement import WebElement
from selenium.webdriver.support.wait import WebDriverWait

ROOT = Path(__file__).resolve().parent.parent
SAMPLE = ROOT / "images/samples/scene-noisy.png"
PATIENCE_SECONDS = 60
WIDE = (1280, 720)
NARROW = (420, 820)
FULL_HD = (1920, 1080)
# A part is solved with a margin, and to the same bound as the whole.
MOST_RMS_FROM_WHOLE = 0.5

Pixels = NDArray[np.uint8]


class Page:
    """The page in a browser, as its user handles it."""

    def __init__(self, driver: webdriver.Chrome, address: str) -> None:
        self.driver = driver
        self.address = address
        driver.get(address)
        self.wait_for("command", "tvdenoise ")
        self.settle()

    def element(self, name: str) -> WebElement:
        return self.driver.find_element(By.ID, name)

    def text(self, name: str) -> str:
        return str(self.element(name).get_attribute("textContent"))

    def wait_for(self, element: str, text: str) -> None:
        wait = WebDriverWait(self.driver, PATIENCE_SECONDS, 0.02)
        wait.until(lambda _: text in self.text(element),
                   f"#{element} never says {text!r}")

    def settle(self) -> None:
        stage = self.element("stage")
        wait = WebDriverWait(self.driver, PATIENCE_SECONDS, 0.02)
        wait.until(lambda _: stage.get_attribute("aria-busy") == "false",
                   "the page stays busy")

    def press(self, name: str, keys: str) -> None:
        self.element(name).send_keys(keys)
        self.settle()

    def show_layer(self, layer: str) -> None:
        selector = f"[data-layer={layer}]"
        self.driver.find_element(By.CSS_SELECTOR, selector).click()
        self.settle()

    def drag(self, x: int, y: int, right: int, down: int) -> None:
        """Start at a point that is counted from the middle of the stage."""
        actions = webdriver.ActionChains(self.driver, duration=20)
        actions.move_to_element_with_offset(self.element("picture"), x, y)
        actions.click_and_hold().move_by_offset(right, down).release()
        actions.perform()
        self.settle()

    def picture(self) -> Pixels:
        """Return what is drawn of it, with the wipe moved out of the way."""
        self.press("picture", "1")
        self.press("wipe", Keys.HOME)
        url = self.driver.execute_script(
            "return document.getElementById('picture').toDataURL()")
        png = np.frombuffer(base64.b64decode(url.split(",")[1]), np.uint8)
        grip = 8
        canvas = cv2.imdecode(png, cv2.IMREAD_UNCHANGED)[:, grip:]
        x, y, width, height = cv2.boundingRect(canvas[..., 3].copy())
        drawn: Pixels = canvas[y:y + height, x:x + width, :3]
        return drawn

    def save(self) -> str:
        self.element("save").send_keys(Keys.ENTER)
        self.wait_for("message", "aved.")
        return self.text("message")

    def flag(self, name: str) -> str:
        words = shlex.split(self.text("command"))
        return words[words.index(name) + 1]


@contextlib.contextmanager
def chromium() -> Iterator[webdriver.Chrome]:
    options = webdriver.ChromeOptions()
    for argument in ("--headless", "--no-sandbox", "--no-proxy-server",
                     "--disable-dev-shm-usage", "--hide-scrollbars",
                     "--host-resolver-rules=MAP * ~NOTFOUND,"
                     "EXCLUDE 127.0.0.1"):
        options.add_argument(argument)
    options.ignore_local_proxy_environment_variables()
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    service = Service(shutil.which("chromedriver") or "chromedriver")
    driver = webdriver.Chrome(service=service, options=options)
    try:
        yield driver
    finally:
        driver.quit()


def resize(driver: webdriver.Chrome, size: tuple[int, int]) -> None:
    driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", {
        "width": size[0], "height": size[1], "deviceScaleFactor": 1,
        "mobile": False})


@contextlib.contextmanager
def view(driver: webdriver.Chrome, *arguments: str) -> Iterator[Page]:
    """Run the command until Ctrl-C, which must end it cleanly."""
    command = ["tvdenoise", "view", "--no-open", *arguments]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True,
                          stderr=subprocess.DEVNULL) as process:
        try:
            assert process.stdout
            yield Page(driver, process.stdout.readline().strip())
            errors = driver.get_log("browser")
            assert not errors, errors
            driver.get("about:blank")
        finally:
            process.send_signal(signal.SIGINT)
        assert process.wait(PATIENCE_SECONDS) == 0


def rms(a: Pixels, b: Pixels) -> float:
    assert a.shape == b.shape, (a.shape, b.shape)
    return float(np.sqrt(np.mean((a.astype(float) - b) ** 2)))


def run_printed_command(page: Page) -> None:
    subprocess.run(page.text("command"), shell=True, check=True,
                   stdout=subprocess.DEVNULL)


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
            page.press("page", Keys.RIGHT)


def check(driver: webdriver.Chrome) -> None:
    resize(driver, WIDE)
    for one in (check_correct_and_save, check_refusals,
                check_turned_photograph, check_way_out, check_stack):
        one(driver)
        print("ok", one.__name__, flush=True)


# This returns the milliseconds until the last piece has been painted.
TIMED_CHANGE = """
const [value, done] = arguments;
const stage = document.getElementById('stage');
const slider = document.getElementById('luma');
const start = performance.now();
const watcher = new MutationObserver(() => {
  if (stage.getAttribute('aria-busy') === 'false') {
    watcher.disconnect();
    requestAnimationFrame(() => setTimeout(
      () => done(performance.now() - start)));
  }
});
watcher.observe(stage, {attributes: true});
slider.value = value;
slider.dispatchEvent(new Event('input'));
"""


def time_slider(driver: webdriver.Chrome, picture: Path) -> None:
    strengths = (0.5, 0.7, 0.9, 1.1, 1.3, 1.5, 2.0)
    print("| Window | Zoom | Median | Slowest |\n| --- | --- | --- | --- |")
    for size, key in ((WIDE, "1"), (FULL_HD, "1"), (FULL_HD, "0")):
        resize(driver, size)
        with view(driver, str(picture)) as page:
            page.press("picture", key)
            seconds = [driver.execute_async_script(TIMED_CHANGE, value) / 1000
                       for value in strengths]
            print(f"| {size[0]}×{size[1]} | {page.text('zoom-actual')} "
                  f"| {statistics.median(seconds):.2f} s "
                  f"| {max(seconds):.2f} s |", flush=True)


def take_shots(driver: webdriver.Chrome, picture: Path, folder: Path) -> None:
    shutil.copy(picture, picture.name)
    for name, size in (("view", WIDE), ("view-narrow", NARROW)):
        resize(driver, size)
        with view(driver, picture.name) as page:
            page.settle()
            driver.save_screenshot(str(folder / f"{name}.png"))


def main() -> None:
    action = sys.argv[1:2]
    paths = [Path(argument).resolve() for argument in sys.argv[2:]]
    if (action, len(paths)) not in ((["check"], 0), (["time"], 1),
                                    (["shots"], 2)):
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as work, chromium() as driver:
        subprocess.run(["go", "build", "-o", work, "./cmd/tvdenoise"],
                       cwd=ROOT, check=True)
        os.environ["PATH"] = work + os.pathsep + os.environ["PATH"]
        os.chdir(work)
        if action == ["check"]:
            check(driver)
        elif action == ["time"]:
            time_slider(driver, paths[0])
        else:
            take_shots(driver, paths[0], paths[1])


if __name__ == "__main__":
    main()
