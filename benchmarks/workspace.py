"""How long the workspace takes from a keystroke, or a move of a slider, to the result on the screen."""

import re
import shutil
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

import ihtlike
from benchmarks.measure import IHTLIKE, ROOT, print_table

REPEATS = 5
# A shape of the Section tab, its width, and a part of the picture with the element that holds it.
SECTIONS = [
    ("09_textbook_grid.iht", "W", "outline", "#figure .scatterlayer"),
    ("09_textbook_grid.iht", "W", "isotherms", "#figure image"),
    ("05_square_duct.iht", "b", "isotherms", "#figure image"),
]
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
# Timed inside the page, from the key to the frame that shows a change in the element.
WATCH = """selector => {
  const drawn = element => Array.from(element.querySelectorAll("path"), at => at.getAttribute("d"));
  const contentOf = element => element && element.textContent + drawn(element) + element.href?.baseVal;
  const before = contentOf(document.querySelector(selector));
  const content = () => contentOf(document.querySelector(selector)) ?? before;
  window.elapsed = new Promise(resolve => addEventListener("keydown", ({ timeStamp }) => {
    const check = () => content() === before ? requestAnimationFrame(check) : resolve(performance.now() - timeStamp);
    check();
  }, { once: true, capture: true }));
}"""


def main():
    if (chromium := shutil.which("chromium")) is None:
        print("This needs `chromium` on PATH.")
        return
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        command = [*IHTLIKE, "serve", folder, "--no-browser", "--port", "0"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=ROOT) as server:
            try:
                url = next(line.strip() for line in server.stdout if "http://" in line)
                browser = playwright.chromium.launch(executable_path=chromium, args=OFFLINE)
                page = browser.new_page(viewport={"width": 1366, "height": 768})
                header = ["Action", "Median, s", "Slowest, s", "Times reading and solving the sheet"]
                print_table(header, _rows(page, url, Path(folder)))
            finally:
                server.terminate()


def _rows(page, url, folder):
    text = (ROOT / "worksheets/pin_fin.iht").read_text(encoding="utf-8") + "extra = qfin*1"
    _open(page, url, folder / "typed.iht", text)
    page.get_by_label("Worksheet", exact=True).press("ControlOrMeta+End")
    yield "A keystroke in an equation of `pin_fin.iht`", *_timed(page, "#table", ["2", "Backspace"], text)

    text = (ROOT / "worksheets/transient_wall.iht").read_text(encoding="utf-8")
    _open(page, url, folder / "slid.iht", text)
    page.wait_for_selector("#figure .scatterlayer path", state="attached")
    page.get_by_role("slider", name="h", exact=True).focus()
    yield "A slider of `transient_wall.iht`, to the curves", *_timed(page, "#figure", ["PageUp", "PageDown"], text)

    for name, width, part, selector in SECTIONS:
        # The last line scales the width, so each key changes the shape.
        text = (ROOT / "ihtlike/ui/web/shapes" / name).read_text(encoding="utf-8")
        text = re.sub(rf"(?m)^{width} = (\d+) (\w+)", rf"{width} = \1 [\2]*scale", text) + "scale = 1.0"
        _open(page, url, folder / f"{part}_{name}", text)
        page.wait_for_selector("#figure image", state="attached")
        page.get_by_label("Worksheet", exact=True).press("ControlOrMeta+End")
        action = f"A keystroke in the {text.splitlines()[0][3:].lower()}, to its {part}"
        yield action, *_timed(page, selector, ["5", "Backspace"], text)


def _open(page, url, file, text):
    file.write_text(text, encoding="utf-8")
    page.goto(f"{url}&file={file.name}")
    page.wait_for_selector("#table td")


def _timed(page, selector, keys, text):
    shown, solved = [], []
    for turn in range(REPEATS):
        # Long enough for the last change to have settled.
        page.wait_for_selector("body[data-state=solved]")
        time.sleep(0.3)
        page.evaluate(WATCH, selector)
        page.keyboard.press(keys[turn % len(keys)])
        shown.append(page.evaluate("window.elapsed") / 1000)
        start = time.perf_counter()
        ihtlike.solve(text)
        solved.append(time.perf_counter() - start)
    median = statistics.median(shown)
    return f"{median:.2f}", f"{max(shown):.2f}", f"{median / statistics.median(solved):.1f}"


if __name__ == "__main__":
    main()
