"""Drive `tvdenoise view` in headless Chromium.

    browser.py check                 use it as a person would, and check it
    browser.py time PICTURE          time a slider's change until it is drawn
    browser.py shots PICTURE FOLDER  take screenshots, wide and narrow

On Debian it needs chromium, chromium-driver, python3-selenium and
python3-opencv.
"""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from driving import FULL_HD, NARROW, ROOT, WIDE, chromium, resize, view

from selenium import webdriver

from viewchecks import CHECKS


def check(driver: webdriver.Chrome) -> None:
    resize(driver, WIDE)
    for one in CHECKS:
        one(driver)
        print("ok", one.__name__, flush=True)


# This returns the milliseconds until a draft or the result has been painted,
# and until the result has.
TIMED_CHANGE = """
const [value, done] = arguments;
const label = document.getElementById('right-label');
const slider = document.getElementById('luma');
const start = performance.now();
const times = [];
const watcher = new MutationObserver(() => {
  const isResult = label.textContent === 'After';
  if (isResult) {
    watcher.disconnect();
  }
  if (isResult || label.textContent.includes('draft')) {
    requestAnimationFrame(() => setTimeout(() => {
      times.push(performance.now() - start);
      if (isResult) {
        done([times[0], times.at(-1)]);
      }
    }));
  }
});
watcher.observe(label, {childList: true});
slider.value = value;
slider.dispatchEvent(new Event('input'));
"""


def time_slider(driver: webdriver.Chrome, picture: Path) -> None:
    strengths = (0.5, 0.7, 0.9, 1.1, 1.3, 1.5, 2.0)
    print("| Window | Zoom | First shown | The result |")
    print("| --- | --- | --- | --- |")
    for size, key in ((WIDE, "1"), (FULL_HD, "1"), (FULL_HD, "0")):
        resize(driver, size)
        with view(driver, str(picture)) as page:
            page.press("picture", key)
            times = [driver.execute_async_script(TIMED_CHANGE, value)
                     for value in strengths]
            first, last = (statistics.median(column) / 1000
                           for column in zip(*times))
            print(f"| {size[0]}×{size[1]} | {page.text('zoom-actual')} "
                  f"| {first:.2f} s | {last:.2f} s |", flush=True)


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
