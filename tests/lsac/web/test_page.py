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

import lsac
from envs.records import mjai_writing

OFFLINE = ("quic", "gpu", "background-networking", "component-update", "sync")
MARKUP = '</script><img src=x onerror="document.title=1">'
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
    expect(page.locator(".figures")).to_contain_text(f"100%of {clicks} moves agree")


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


def written_record(folder):
    record = replace(guided_matches()[0][0], names=[MARKUP, "東風", "", "Di"])
    (folder / "my game.mjson").write_text(mjai_writing.write(record), encoding="utf-8")
    return folder / "my game.mjson"


def test_an_uploaded_record_is_reviewed_and_a_reload_keeps_it_and_the_place(page, tmp_path):
    (tmp_path / "error.html").write_text("<html>Not found</html>")
    page.click("nav >> text=Review")
    page.set_input_files("#record", tmp_path / "error.html")
    expect(page.locator("#error")).to_contain_text("web page")
    page.set_input_files("#record", written_record(tmp_path))
    expect(page.locator('#review-stage [data-seat="0"] .name')).to_have_text(MARKUP)
    page.select_option("#review-choices [name=seat]", "1")
    expect(page.locator("#player")).to_have_text("東風")
    page.locator("#mistakes button").nth(1).click()
    when = page.locator("#when").inner_text()
    page.reload()
    expect(page.locator("#player")).to_have_text("東風")
    assert page.locator("#when").inner_text() == when
    with page.expect_download() as saved:
        page.click("#save-review")
    assert saved.value.path().read_text(encoding="utf-8").startswith("<!doctype html>")
    assert (page.title(), page.locator("main img").count()) == ("lsac", 0)


@pytest.fixture
def opened(served, tmp_path):
    """Opens a saved review with no network. It must ask for nothing, and raise no error."""
    context, faults = served[0].new_context(offline=True), []
    page = context.new_page()
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda message: faults.append(message.text))
    page.on("request", lambda one: one.url.endswith("report.html") or faults.append(one.url))

    def open_review(record, size):
        review = lsac.review(record, MARKUP, out=tmp_path / "report.html")
        page.set_viewport_size(dict(zip(("width", "height"), size, strict=True)))
        page.goto((tmp_path / "report.html").as_uri())
        return page, review

    yield open_review
    context.close()
    assert faults == []


def test_a_saved_review_opens_alone_and_its_keys_go_through_the_disagreements(opened, tmp_path):
    page, review = opened(written_record(tmp_path), (1366, 768))
    assert (page.title(), page.locator("img").count()) == (f"{MARKUP}: a review by lsac", 0)
    worst = max(review.decisions, key=lambda one: one["cost"])
    expect(page.locator(".reason")).to_have_text(worst["reason"])
    expect(page.locator(".opponent")).to_have_count(3)
    expect(page.locator("#rounds tbody tr")).to_have_count(len(review.rounds))
    differing = [one for one in review.decisions[1:] if one["played"] != one["best"]]
    for key in ("Home", "n", "n", "n", "p"):
        page.keyboard.press(key)
    expect(page.locator("#when")).to_contain_text(f"turn {differing[1]['turn']}")
    when = page.locator("#when").inner_text()
    page.reload()
    assert page.locator("#when").inner_text() == when
    page.keyboard.press("End")
    expect(page.locator(".ending")).to_be_visible()
    assert page.locator(".river .shaded").count() > 0


def test_on_a_phone_a_tap_on_a_mistake_shows_its_table(opened, tmp_path):
    page, _ = opened(written_record(tmp_path), (360, 740))
    page.locator("#mistakes button").last.click()
    expect(page.locator("#review-stage .rack")).to_be_in_viewport()
    assert page.evaluate("() => document.documentElement.scrollWidth") <= 360


def test_a_run_appears_with_its_curves_without_a_reload(page, served):
    page.click("nav >> text=Runs")
    expect(page.locator("#run-list")).to_contain_text("There is no run")
    train_tiny("rl-cnn", served[2] / "runs" / "mine")
    expect(page.locator("#run-list")).to_contain_text("selfplay finished")
    assert page.locator("#curves polyline").count() >= 3
