"""The page in headless Chromium, served by `lsac serve` itself."""

import os
import re
import shutil
import subprocess
import sys
from dataclasses import replace

import pytest
from games import guided_matches
from playwright.sync_api import expect, sync_playwright
from runs import train_tiny

from envs.records import mjai_writing

OFFLINE = ("quic", "gpu", "background-networking", "component-update", "sync")
MARKUP = '<img src=x onerror="document.title=1">'
PATIENCE = 240_000  # ms: the server may have to compile an engine


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    found = [*filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))]
    if not found and not os.environ.get("LSAC_NEED_BROWSER"):
        pytest.skip("Chromium is not on the PATH")
    folder = tmp_path_factory.mktemp("served")
    command = [sys.executable, "-m", "lsac", "serve", "--port", "0"]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as server:
        try:
            address = re.search(r"http://127\.0\.0\.1:\d+/", server.stdout.readline())[0]
            with sync_playwright() as playwright:
                flags = [f"--disable-{name}" for name in OFFLINE]
                yield (
                    playwright.chromium.launch(executable_path=found[0], args=flags),
                    address,
                    folder,
                )
        finally:
            server.kill()


@pytest.fixture
def page(served):
    browser, address, _ = served
    page, faults = browser.new_page(viewport={"width": 1280, "height": 720}), []
    page.set_default_timeout(PATIENCE)
    expect.set_options(timeout=PATIENCE)
    page.on("pageerror", lambda error: faults.append(error))
    page.on(
        "request", lambda request: request.url.startswith(address) or faults.append(request.url)
    )
    page.goto(address)
    yield page
    page.close()
    assert faults == []


def deal(page, rules):
    page.select_option("[name=rules]", rules)
    page.fill("[name=seed]", "3")
    page.select_option("#pace", "0")
    page.click("#new-game button")
    page.wait_for_selector("#play-stage .rack button:enabled")


def test_a_whole_game_is_played_by_clicks_and_then_reviewed(page):
    deal(page, "mcr")
    expect(page.locator("#play-advice table")).to_have_count(0)
    page.check("#hint")
    expect(page.locator("#play-advice .goals tbody tr")).to_have_count(6)
    clicks = 0
    while "ending" not in (
        found := page.wait_for_selector("#play-stage .advised:enabled, .ending")
    ).get_attribute("class"):
        found.click()
        clicks += 1
    changes = page.locator(".ending td:nth-child(2)").all_inner_texts()
    assert clicks > 5 and len(changes) == 4 and sum(map(int, changes)) == 0
    page.click("#review-it")
    expect(page.locator("#count")).to_have_text(f"1 of {clicks}")


def test_the_keyboard_plays_a_reload_keeps_the_game_and_a_phone_shows_all_of_it(page):
    deal(page, "standard")
    face = page.locator("#play-stage .rack button").nth(1).get_attribute("data-face")
    for key in ("ArrowRight", "ArrowRight", "Enter", "h"):
        page.keyboard.press(key)
    expect(page.locator("#play-advice .options")).to_be_visible()
    page.set_viewport_size({"width": 360, "height": 740})
    page.reload()
    expect(page.locator('#play-stage [data-seat="0"] .river .tile')).to_have_attribute(
        "data-face", face
    )
    assert page.evaluate("() => document.documentElement.scrollWidth") <= 360
    last = page.locator("#play-stage .rack button").last.bounding_box()
    assert last["x"] + last["width"] <= 360


def test_an_uploaded_record_is_reviewed_and_its_names_stay_text(page, tmp_path):
    record = replace(guided_matches()[0][0], names=[MARKUP, "東風", "", "Di"])
    (tmp_path / "my game.mjson").write_text(mjai_writing.write(record), encoding="utf-8")
    (tmp_path / "error.html").write_text("<html>Not found</html>")
    page.click("nav >> text=Review")
    page.set_input_files("#record", tmp_path / "error.html")
    expect(page.locator("#error")).to_contain_text("web page")
    page.set_input_files("#record", tmp_path / "my game.mjson")
    expect(page.locator('#review-stage [data-seat="0"] .name')).to_have_text(MARKUP)
    expect(page.locator("#review-advice .value")).to_be_visible()
    page.keyboard.press("ArrowRight")
    expect(page.locator("#count")).to_contain_text("2 of")
    page.locator("#disagreements button").first.click()
    assert page.locator("#review-advice .options tbody tr").first.get_attribute("class") != "played"
    expect(page.locator("#review-advice tr.played")).to_have_count(1)
    assert (page.title(), page.locator("main img").count()) == ("lsac", 0)


def test_a_run_appears_with_its_curves_without_a_reload(page, served):
    page.click("nav >> text=Runs")
    expect(page.locator("#run-list")).to_contain_text("There is no run")
    train_tiny("rl-cnn", served[2] / "runs" / "mine")
    expect(page.locator("#run-list")).to_contain_text("selfplay finished")
    assert page.locator("#curves polyline").count() >= 3
