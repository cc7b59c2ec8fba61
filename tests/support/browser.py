"""Headless Chromium, showing a pass page from a file."""

import json
import os
import shutil
from contextlib import contextmanager
from pathlib import Path

from helpers import wait_for
from selenium import webdriver
from selenium.webdriver.common.actions.action_builder import ActionBuilder

FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --disable-dev-shm-usage"
)


@contextmanager
def chromium(size=(1400, 1000)):
    browser, driver = shutil.which("chromium"), shutil.which("chromedriver")
    assert browser and driver, "install the system packages chromium and chromium-driver"
    options = webdriver.ChromeOptions()
    options.binary_location = browser
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0  # for whom Chromium will not start its sandbox
    for flag in [*FLAGS.split(), "--window-size={},{}".format(*size), *["--no-sandbox"] * is_root]:
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    # Given a driver's path, Selenium downloads nothing.
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as running:
        yield running


class PassPage:
    def __init__(self, driver, path, fragment=""):
        self.driver = driver
        driver.get("about:blank")
        self.requests()  # both logs may still hold an earlier page's entries
        self.console()
        driver.get(Path(path).resolve().as_uri() + fragment)
        self.settle()

    def find(self, selector):
        return self.driver.find_element("css selector", selector)

    def all(self, selector):
        return self.driver.find_elements("css selector", selector)

    def settle(self):
        wait_for(lambda: self.find("#panels").get_attribute("aria-busy") == "false", 30)

    def press(self, *keys):
        webdriver.ActionChains(self.driver, duration=0).send_keys(*keys).perform()
        self.settle()

    def choose(self, number):
        self.find(f'nav a[href="#pass{number}"]').click()
        self.settle()

    def point(self, panel, across, down):
        """From 0 to 1. Gives the readouts of the target, the stencil and the depth."""
        box = self.find(f"#{panel} canvas").rect
        actions = ActionBuilder(self.driver, duration=0)
        actions.pointer_action.move_to_location(box["x"] + box["width"] * across, box["y"] + box["height"] * down)
        actions.perform()
        return [self.find(f"#{name} .readout").text for name in ("target", "stencil", "depth")]

    def console(self):
        return self.driver.get_log("browser")

    def requests(self):
        """The addresses asked for since the last call, other than data that is in the page."""
        events = [json.loads(entry["message"])["message"] for entry in self.driver.get_log("performance")]
        asked = [one["params"]["request"]["url"] for one in events if one["method"] == "Network.requestWillBeSent"]
        return [url for url in asked if not url.startswith("data:")]
