"""The browser that tests of the report share."""

import os
import shutil
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def browser():
    """Headless Chromium, which is only ever given local files."""
    webdriver = pytest.importorskip("selenium.webdriver")
    binary = shutil.which("chromium") or shutil.which("google-chrome")
    driver = shutil.which("chromedriver")
    if not (binary and driver):
        pytest.skip("Chromium and chromedriver are not on the PATH")
    options = webdriver.ChromeOptions()
    options.binary_location = binary
    flags = ["headless", "disable-gpu", "disable-quic", "no-first-run", "disable-sync"]
    flags += ["disable-background-networking", "disable-component-update", "hide-scrollbars"]
    flags += ["no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    for flag in flags:
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chromium:
        yield chromium


def resize(browser, width):
    size = {"width": width, "height": 900, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)


def cut_off(browser):
    """What cannot be read of the open page between the margins of A4, on a phone and on a desk."""
    script, found = Path(__file__).with_name("cut_off.js").read_text("utf-8"), []
    browser.execute_script("document.querySelectorAll('details').forEach(d => d.open = true)")
    for width, media in ((680, "print"), (360, ""), (1200, "")):
        resize(browser, width)
        browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": media})
        found += [(width, text) for text in browser.execute_script(script)]
    return found
