"""A result's pages in Chromium, offline: python benchmarks/pages.py [RECORDS]. Needs chromium and chromedriver."""

import shutil
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from contacts import contacts
from selenium import webdriver
from selenium.webdriver.support.wait import WebDriverWait
from workloads import print_table

import bayeslink

FLAGS = "headless", "no-sandbox", "disable-gpu", "no-proxy-server", "host-resolver-rules=MAP * ~NOTFOUND"


def time_pages(folder: Path, rare: str) -> dict[str, float]:
    """`rare` is text that few records hold."""
    options = webdriver.ChromeOptions()
    options.binary_location = str(shutil.which("chromium"))
    for flag in FLAGS:
        options.add_argument(f"--{flag}")
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as browser:

        def seconds(act: Callable[[], object], status: str, words: str) -> float:
            started = time.perf_counter()
            act()
            WebDriverWait(browser, 300, 0.05).until(
                lambda _: words in browser.find_element("id", status).text
            )
            return time.perf_counter() - started

        def search(text: str) -> None:
            script = (
                "const box = byId('query'); box.value = arguments[0]; box.dispatchEvent(new Event('input'))"
            )
            browser.execute_script(script, text)

        return {
            "Open the review page": seconds(
                lambda: browser.get((folder / "review.html").as_uri()), "status", "of"
            ),
            "Open the records": seconds(
                lambda: browser.get((folder / "records.html").as_uri()), "found", "first"
            ),
            "Search for a common name": seconds(lambda: search("smith"), "found", "first"),
            "Search all records": seconds(lambda: search(rare), "found", "found"),
            "Search them all again": seconds(lambda: search("no such person"), "found", "0 clusters"),
        }


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        frame = contacts(int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000)
        bayeslink.resolve(frame, truth="entity", iterations=40, out=name)
        times = time_pages(Path(name), frame.email[frame.email != ""].iloc[-1])
        print_table([{"Step": step, "Seconds": f"{seconds:.1f}"} for step, seconds in times.items()])
        print(f"The records take {Path(name, 'records.html').stat().st_size / 1e6:.0f} MB.")
