"""The page of `tvdenoise view` in headless Chromium, for browser.py."""

import base64
import contextlib
import shlex
import shutil
import signal
import subprocess
from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np
from numpy.typing import NDArray
from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.remote.webelement import WebElement
from selenium.webdriver.support.select import Select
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

    def __init__(self, driver: webdriver.Chrome, address: str,
                 process: subprocess.Popen[str]) -> None:
        self.driver = driver
        self.address = address
        self.process = process
        self.load(address)

    def load(self, address: str) -> None:
        self.driver.get(address)
        self.wait_for("command", "tvdenoise ")
        self.settle()

    def element(self, name: str) -> WebElement:
        return self.driver.find_element(By.ID, name)

    def text(self, name: str) -> str:
        script = "return document.getElementById(arguments[0])?.textContent"
        return str(self.driver.execute_script(script, name))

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

    def choose(self, menu: str, value: str) -> None:
        Select(self.element(menu)).select_by_value(value)
        self.settle()

    def point_at(self, x: int, y: int) -> None:
        """That is counted from the middle of the stage."""
        actions = webdriver.ActionChains(self.driver, duration=0)
        actions.move_to_element_with_offset(self.element("picture"), x, y)
        actions.perform()

    def forget_errors(self) -> None:
        self.driver.get_log("browser")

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

    def canvas(self) -> Pixels:
        url = self.driver.execute_script(
            "return document.getElementById('picture').toDataURL()")
        png = np.frombuffer(base64.b64decode(url.split(",")[1]), np.uint8)
        decoded: Pixels = cv2.imdecode(png, cv2.IMREAD_UNCHANGED)
        return decoded

    def picture(self, bands: int = 3) -> Pixels:
        """Return what is drawn of it, with the wipe moved out of the way."""
        self.press("picture", "1")
        self.press("wipe", Keys.HOME)
        grip = 8
        canvas = self.canvas()[:, grip:]
        x, y, width, height = cv2.boundingRect(canvas[..., 3].copy())
        drawn: Pixels = canvas[y:y + height, x:x + width, :bands]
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
                     "EXCLUDE 127.0.0.1,EXCLUDE localhost"):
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
            yield Page(driver, process.stdout.readline().strip(), process)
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
