"""From a change of a slider in Chromium until the phase plane, which is sent last, is redrawn."""

import re
import shutil
import statistics
import subprocess
import sys

from playwright.sync_api import sync_playwright
from timing import PAPER_MODELS

MOVE = """async () => {
    const page = Bokeh.documents[0], lines = page.get_model_by_name("phase").renderers[0].data_source
    const slider = [...page.all_models].find(model => model.type == "Slider")
    const began = performance.now(), before = lines.data
    slider.value *= 1.01
    while (lines.data === before) await new Promise(go => setTimeout(go, 2))
    await new Promise(requestAnimationFrame)
    return performance.now() - began
}"""

with sync_playwright() as playwright:
    browser = playwright.chromium.launch(
        executable_path=shutil.which("chromium"),
        args=["--disable-gpu", "--disable-background-networking"],
    )
    for name in PAPER_MODELS:
        command = [sys.executable, "-m", "isocline", "explore", name, "--no-browser"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
            page = browser.new_page()
            page.goto(re.search(r"http\S+", server.stdout.readline())[0])
            page.get_by_text("the orbit").first.wait_for()
            times = []
            for _ in range(7):
                page.wait_for_timeout(300)
                times.append(page.evaluate(MOVE))
            page.close()
            server.kill()
        print(f"{name}: {statistics.median(times):.0f} ms")
