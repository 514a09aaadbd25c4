"""Headless Chromium, and the page served by `lsac serve` itself."""

import os
import re
import shutil
import subprocess
import sys

import pytest
from browsing import (
    PATIENCE,
    watched,
)
from playwright.sync_api import expect, sync_playwright

OFFLINE = ("quic", "gpu", "background-networking", "component-update", "sync")
# Each window would load pages for its own address bar, which takes longer than many a test.
OWN_PAGES = "WebUIOmniboxPopup,WebUIOmniboxAimPopup,WebUIOmniboxFullPopup,PreloadTopChromeWebUI"
OWN_PAGES += ",InitialWebUI,WebUIReloadButton,SpareRendererForSitePerProcess"
# Our list of features replaces Playwright's, so it has those that matter here.
SERVICES = "MediaRouter,OptimizationHints,NetworkTimeServiceQuerying,AimEnabled,PreconnectToSearch"
SERVICES += ",LensOverlay,Translate,HttpsUpgrades,HttpsFirstBalancedModeAutoEnable"
RACES = "PaintHolding,DestroyProfileOnBrowserClose,AvoidUnnecessaryBeforeUnloadCheckSync"


class Server:
    def __init__(self, folder):
        self.folder, self.port = folder, "0"

    def start(self):
        command = [sys.executable, "-m", "lsac", "serve", "--port", self.port]
        self.process = subprocess.Popen(command, cwd=self.folder, stdout=subprocess.PIPE, text=True)
        found = re.search(r"http://127\.0\.0\.1:(\d+)/", self.process.stdout.readline())
        self.address, self.port = found[0], found[1]

    def stop(self):
        with self.process:
            self.process.kill()


@pytest.fixture(scope="package")
def browser():
    found = [*filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))]
    if not found and not os.environ.get("LSAC_NEED_BROWSER"):
        pytest.skip("Chromium is not on the PATH")
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        flags = [f"--disable-{name}" for name in OFFLINE]
        flags.append(f"--disable-features={OWN_PAGES},{SERVICES},{RACES}")
        yield playwright.chromium.launch(executable_path=found[0], args=flags)


@pytest.fixture(scope="package")
def server(browser, tmp_path_factory):
    server = Server(tmp_path_factory.mktemp("served"))
    server.start()
    yield server
    server.stop()


@pytest.fixture
def page(browser, server):
    with watched(browser, server.address) as (page, _):
        page.goto(server.address)
        yield page


@pytest.fixture
def tab(browser, tmp_path):
    """For a saved report, with no network."""
    with watched(browser, tmp_path.as_uri(), offline=True) as (page, faults):
        page.on("console", lambda message: faults.append(message.text))
        yield page
