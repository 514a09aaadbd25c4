"""The page in headless Chromium, served by `lsac serve` itself, and the saved report."""

import os
import re
import shutil
import subprocess
import sys
import zipfile
from contextlib import contextmanager
from dataclasses import replace

import pytest
from games import guided_matches
from playwright.sync_api import expect, sync_playwright
from runs import train_tiny

import lsac
from envs.moves import DRAWS, MAKES_KONG, THROWS
from envs.records import mjai_writing
from envs.tiles import RED
from lsac.runs.folder import stage_weights
from lsac.training.guards import locked

OFFLINE = ("quic", "gpu", "background-networking", "component-update", "sync")
MARKUP = '</script><img src=x onerror="document.title=1">'
PATIENCE = 240_000  # ms: the server may have to compile an engine
DESKTOP, PHONE = {"width": 1366, "height": 768}, {"width": 360, "height": 740}
PLAYABLE = "#play-stage .rack button:enabled"
MY_RIVER = '#play-stage [data-turn="0"] .river .tile'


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


@pytest.fixture(scope="module")
def browser():
    found = [*filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))]
    if not found and not os.environ.get("LSAC_NEED_BROWSER"):
        pytest.skip("Chromium is not on the PATH")
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        flags = [f"--disable-{name}" for name in OFFLINE]
        yield playwright.chromium.launch(executable_path=found[0], args=flags)


@pytest.fixture(scope="module")
def server(browser, tmp_path_factory):
    server = Server(tmp_path_factory.mktemp("served"))
    server.start()
    yield server
    server.stop()


@contextmanager
def watched(browser, address, **options):
    """A tab that must ask for nothing but `address`, and raise no error."""
    with browser.new_context(viewport=DESKTOP, has_touch=True, **options) as context:
        page, faults = context.new_page(), []
        page.set_default_timeout(PATIENCE)
        page.on("pageerror", lambda error: faults.append(error))
        page.on("request", lambda sent: sent.url.startswith(address) or faults.append(sent.url))
        yield page, faults
    assert faults == []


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


def faces(locator):
    return [tile.get_attribute("data-face") for tile in locator.locator(".tile").all()]


def number(text):
    return int(text.replace(",", ""))


def is_as_narrow_as_the_screen(page):
    return page.evaluate("() => document.documentElement.scrollWidth <= innerWidth")


# The Play tab


def deal(page, rules, seed=3):
    page.select_option("[name=rules]", rules)
    page.fill("[name=seed]", str(seed))
    page.select_option("#pace", "0")
    page.click("#new-game button")
    page.wait_for_selector(PLAYABLE)


def follow_hints(page):
    """To the end of a round. Gives the number of moves."""
    page.check("#hint")
    for clicks in range(200):
        found = page.wait_for_selector("#play-stage .advised:enabled, .overlay")
        if "overlay" in found.get_attribute("class"):
            return clicks
        found.dispatch_event("click")
    raise AssertionError("the round does not end")


def test_a_whole_game_is_played_saved_and_reviewed_and_the_next_has_its_rules(page):
    deal(page, "mcr")
    expect(page.locator("#play-advice table")).to_have_count(0)
    page.check("#hint")
    expect(page.locator("#play-advice .goals tbody tr")).to_have_count(6)
    clicks = follow_hints(page)
    changes = page.locator(".ending .change").all_inner_texts()
    assert clicks > 5 and len(changes) == 4 and sum(map(number, changes)) == 0
    page.reload()
    with page.expect_download() as saved:
        page.click("#save-it")
    assert lsac.review(saved.value.path(), "you").agreement == 1
    page.click("#review-it")
    expect(page.locator("#agreement")).to_contain_text(f"Of {clicks} moves, 100% were")
    page.click("nav >> text=Play")
    with page.expect_request("**/page/tables") as dealt:
        page.click("#again")
    assert dealt.value.post_data_json["rules"] == "mcr"
    expect(page.locator("#play-advice .goals")).to_be_visible()


def test_the_keyboard_plays_and_a_reload_keeps_the_game_and_the_choices(page):
    page.select_option("[name=across]", "guide")
    deal(page, "popular")
    face = page.locator(PLAYABLE).nth(1).get_attribute("data-face")
    for key in ("ArrowRight", "ArrowRight", "Enter", "h"):
        page.keyboard.press(key)
    expect(page.locator("#play-advice .options")).to_be_visible()
    page.reload()
    expect(page.locator(MY_RIVER)).to_have_attribute("data-face", face)
    for field, value in {"[name=rules]": "popular", "[name=across]": "guide", "#pace": "0"}.items():
        expect(page.locator(field)).to_have_value(value)


def test_a_running_game_is_thrown_away_only_after_a_question(page):
    deal(page, "standard")
    rack = faces(page.locator("#play-stage .rack"))
    page.click("#setup summary")
    page.fill("[name=seed]", "4")
    page.keyboard.press("Enter")
    expect(page.locator("#abandon")).to_be_visible()
    page.keyboard.press("Enter")
    expect(page.locator("#abandon")).to_be_hidden()
    page.reload()
    page.wait_for_selector(PLAYABLE)
    assert faces(page.locator("#play-stage .rack")) == rack
    page.click("#setup summary")
    page.click("#new-game button")
    page.click("#deal-anyway")
    expect(page.locator("#setup")).not_to_have_attribute("open", "")
    assert faces(page.locator("#play-stage .rack")) != rack


def test_a_double_click_or_a_held_key_plays_once(page):
    deal(page, "standard")
    moves = []
    page.on("request", lambda sent: sent.method == "POST" and moves.append(sent.url))
    page.locator(PLAYABLE).first.click()
    # The second click of a double click, once the table is waiting again.
    page.locator(PLAYABLE).first.hover()
    page.mouse.down(click_count=2)
    page.mouse.up(click_count=2)
    page.locator(PLAYABLE).first.focus()
    page.keyboard.down("Enter")
    page.locator("#play-stage button:enabled").first.focus()
    page.keyboard.down("Enter")  # it repeats
    page.reload()
    page.wait_for_selector("#play-stage button:enabled")
    assert len(moves) == 2


def test_on_a_phone_the_table_can_be_read_and_a_result_tells_all(page):
    page.set_viewport_size(PHONE)
    deal(page, "riichi", seed=5)
    follow_hints(page)
    sizes = page.eval_on_selector_all(
        "#play-view :not(svg *)",
        """(nodes) => nodes
          .filter((node) => [...node.childNodes].some((child) => child.data?.trim()))
          .map((node) => parseFloat(getComputedStyle(node).fontSize))""",
    )
    assert len(sizes) > 40 and min(sizes) >= 11 and is_as_narrow_as_the_screen(page)
    ending = page.locator(".ending")
    worth = re.search(
        r"(\d+) han \d+ fu: ([\d,]+) points, and ([\d,]+) in deposits", ending.inner_text()
    )
    han, points, deposits = map(number, worth.groups())
    assert sum(int(text.split()[0]) for text in ending.locator(".yaku b").all_inner_texts()) == han
    assert len(faces(ending.locator(".under"))) == len(faces(ending.locator(".dora"))) > 0
    rows = [row.split() for row in ending.locator(".payments tbody tr").all_inner_texts()]
    payment, staked, taken, change, score = max([*map(number, row[2:])] for row in rows)
    assert (payment, staked, taken) == (points, -1000, deposits)
    assert change == points - 1000 + deposits == score - 25_000
    for last in (ending.locator(".payments tr").last, page.locator("#next-round")):
        expect(last).to_be_in_viewport(ratio=0.9)


# The Review tab


def written(path, record, names=(MARKUP, "東風", "", "Di")):
    path.write_text(mjai_writing.write(replace(record, names=list(names))), encoding="utf-8")
    return path


def written_match(folder):
    match = guided_matches()[0][0]
    return written(folder / "my game.mjson", replace(match, rounds=match.rounds[:5]))


def short_games(folder, count):
    """Each breaks off after a few turns. Ann is in all, in each seat in turn, and Bo in half."""
    matches = guided_matches()[0]
    rounds = [played for match in matches for played in match.rounds][:count]
    rounds = [replace(told, moves=told.moves[:70], change=None, wins=[]) for told in rounds]
    assert len(rounds) == count
    paths = []
    for index, played in enumerate(rounds):
        names = ["Ann", "Bo" if index % 2 else f"b{index}", f"c{index}", f"d{index}"]
        names = [names[(seat + index) % 4] for seat in range(4)]
        paths.append(
            written(folder / f"{index:03}.mjson", replace(matches[0], rounds=[played]), names)
        )
    return paths


def upload(page, files):
    page.click("nav >> text=Review")
    page.set_input_files("#record", files)


def test_an_upload_asks_who_is_meant_and_a_reload_keeps_the_review_and_the_place(page, tmp_path):
    upload(page, written_match(tmp_path))
    expect(page.locator("#people button")).to_have_text(
        [f"{MARKUP} (East)", "東風 (South)", "West", "Di (North)"]
    )
    page.click("#people >> text=Di")
    expect(page.locator('#review-stage [data-seat="0"] .name')).to_have_text(MARKUP)
    page.select_option("[name=who]", label="東風 (South)")
    expect(page.locator("#player")).to_have_text("東風")
    page.locator("#moves button").nth(1).click()
    when = page.locator("#when").inner_text()
    page.reload()
    expect(page.locator("#player")).to_have_text("東風")
    assert page.locator("#when").inner_text() == when
    with page.expect_download() as saved:
        page.click("#save-review")
    text = saved.value.path().read_text(encoding="utf-8")
    assert text.startswith("<!doctype html>") and '"player":"\\u6771\\u98a8"' in text
    assert (page.title(), page.locator("main img").count()) == ("lsac", 0)
    page.set_input_files("#record", written_match(tmp_path).rename(tmp_path / "a&tw=3.mjson"))
    expect(page.locator("#player")).to_have_text("Di")


def test_an_archive_opens_on_the_summary_of_all_its_games_and_shows_progress(page, tmp_path):
    with zipfile.ZipFile(tmp_path / "games.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for path in short_games(tmp_path, 101):
            archive.write(path, path.name)
    page.evaluate(
        """() => new MutationObserver(() => {
          window.told = document.getElementById("progress")?.textContent ?? window.told;
        }).observe(document.body, { childList: true, subtree: true })"""
    )
    upload(page, tmp_path / "games.zip")
    expect(page.locator("#extent")).to_have_text("101 games, 101 rounds")
    expect(page.locator("#games tbody tr").first).to_be_in_viewport()
    assert page.locator("#games tbody tr").count() == 101
    assert re.fullmatch(r"\d+ of 101 rounds reviewed", page.evaluate("told"))


def test_several_files_are_all_offered_and_a_summary_stays_with_its_person(page, cli, tmp_path):
    cli("evaluate --agent guide --vs efficiency --rules mcr --games 4 --save-games mcr")
    (tmp_path / "error.html").write_text("<html>Not found</html>")
    upload(
        page,
        [*sorted(tmp_path.glob("mcr/*"))[:2], tmp_path / "error.html", *short_games(tmp_path, 4)],
    )
    expect(page.locator("#player")).to_have_text("Ann")
    expect(page.locator("#extent")).to_contain_text("4 games")
    for told in ("2 of the games under the mcr rules", "Skipped error.html"):
        expect(page.locator(".headline .warning")).to_contain_text(told)
    page.select_option("[name=who]", label="Bo (2 of 4 games)")
    expect(page.locator(".headline .warning")).to_contain_text("2 of the games that this player")
    page.click("#games >> text=003.mjson")
    expect(page.locator("#extent")).to_have_text("1 round")
    assert page.locator("#player").inner_text() == "Bo"
    page.select_option("[name=games]", label="4: 001.mjson")
    expect(page.locator("[name=who] :checked")).to_have_text("Bo (East)")
    page.select_option("[name=who]", label="c1 (South)")
    expect(page.locator("#player")).to_have_text("c1")
    page.select_option("[name=games]", label="All 4 riichi games")
    expect(page.locator("#extent")).to_contain_text("2 games")
    assert page.locator("#player").inner_text() == "Bo"
    page.select_option("[name=games]", label="All 2 mcr games")
    page.click("#people >> text=guide")
    expect(page.locator(".headline .warning")).to_contain_text("4 of the games under the riichi")


def test_a_folder_is_dropped_whole(page, tmp_path):
    (tmp_path / "games" / "older").mkdir(parents=True)
    short_games(tmp_path / "games", 3)[0].rename(tmp_path / "games" / "older" / "first.mjson")
    (tmp_path / "games" / ".DS_Store").write_bytes(b"litter")
    dragged = {"items": [], "files": [str(tmp_path / "games")], "dragOperationsMask": 1}
    session = page.context.new_cdp_session(page)
    for step in ("dragEnter", "dragOver", "drop"):
        session.send("Input.dispatchDragEvent", {"type": step, "x": 99, "y": 99, "data": dragged})
    expect(page.locator("#extent")).to_contain_text("3 games")
    assert page.inner_text(".headline .warning") == ""


def test_an_error_goes_with_its_cause_and_spoils_no_review(page, tmp_path):
    (tmp_path / "error.html").write_text("<html>Not found</html>")
    for way_out in ("#error button", "nav >> text=Play"):
        upload(page, tmp_path / "error.html")
        expect(page.locator("#error")).to_contain_text("error.html")
        page.click(way_out)
        expect(page.locator("#error")).to_be_hidden()
    upload(page, tmp_path / "error.html")
    expect(page.locator("#error")).to_be_visible()
    upload(page, short_games(tmp_path, 3))
    expect(page.locator("#player")).to_have_text("Ann")
    assert page.locator("#error").is_hidden()
    upload(page, tmp_path / "error.html")
    expect(page.locator("#error")).to_be_visible()
    assert page.locator("#player").inner_text() == "Ann"


# The saved report


def open_report(page, record, player=MARKUP):
    path = record.with_name("report.html")
    review = lsac.review(record, player, out=path)
    page.goto(path.as_uri())
    return review


def test_a_saved_review_opens_alone_and_leads_with_the_points_lost(tab, tmp_path):
    review = open_report(tab, written_match(tmp_path))
    assert (tab.title(), tab.locator("img").count()) == (f"{MARKUP}: a review by lsac", 0)
    assert number(tab.inner_text("#lost b")) == round(review.lost_per_round)
    low, high = review.lost_interval
    assert f"{low:,.0f} to {high:,.0f}" in tab.inner_text("#lost")
    assert tab.inner_text("#reviewer") == "Reviewed by the shipped lsac-plus."
    assert tab.inner_text("#assumed") == review.assumed != ""
    worst = max(review.decisions, key=lambda decision: decision["cost"])
    expect(tab.locator(".reason")).to_have_text(worst["reason"])
    expect(tab.locator(".opponent")).to_have_count(3)
    tab.keyboard.press("s")
    expect(tab.locator("#rounds tbody tr:visible")).to_have_count(len(review.rounds))
    scale = [{"who": "best", "lost_per_round": 0}, {"who": "worst", "lost_per_round": 10**5}]
    replace(review, scale=scale).save(tmp_path / "report.html")
    tab.reload()
    expect(tab.locator("#scale td:first-child")).to_have_text(["best", "this game", "worst"])


def test_the_keys_step_and_the_list_follows_and_a_new_report_has_a_new_place(tab, tmp_path):
    review = open_report(tab, written_match(tmp_path))
    differing = [step for step in review.decisions[1:] if step["played"] != step["best"]]
    tab.select_option("#order", "time")
    for key in ("Home", "n", "n", "n", "p"):
        tab.keyboard.press(key)
    expect(tab.locator("#when")).to_contain_text(f"turn {differing[1]['turn']}")
    for key in ("End", "ArrowUp", "Home", "ArrowDown", "End"):
        tab.keyboard.press(key)
        if key != "Home":
            expect(tab.locator("#moves [aria-current]")).to_be_in_viewport(ratio=0.9)
    assert tab.locator(".ending").is_visible() and tab.locator(".river .shaded").count() > 0
    when = tab.inner_text("#when")
    tab.reload()
    assert tab.inner_text("#when") == when
    lsac.review(short_games(tmp_path, 1), "Ann", out=tmp_path / "report.html")
    tab.reload()
    assert tab.inner_text("#player") == "Ann"
    expect(tab.locator("#decision .verdict, #kinds").filter(visible=True)).to_have_count(1)


def test_a_red_five_is_red_among_the_moves_in_a_meld_and_as_the_winning_tile(tab, tmp_path):
    def shown_by(selector):
        return tab.evaluate(
            """(selector) => {
              const press = (key) => document.body.dispatchEvent(
                new KeyboardEvent("keydown", { key, bubbles: true }));
              const steps = Number(document.getElementById("count").textContent.split(" of ")[1]);
              press("Home");
              for (let step = 0; step < steps; step += 1, press("ArrowRight")) {
                if (document.querySelector(`${selector} [aria-label^="red 5"]`)) return true;
              }
            }""",
            selector,
        )

    def ends_on_red(played):
        tiles = [tile for verb, _, tile, _ in played.moves if verb in (DRAWS, THROWS)]
        return played.wins and tiles[-1] >= RED

    def melds_red(played):
        return any(verb <= MAKES_KONG and is_red for verb, _, _, is_red in played.moves)

    matches = guided_matches()[0]
    rounds = [played for match in matches for played in match.rounds]
    chosen = [next(filter(has_it, rounds)) for has_it in (melds_red, ends_on_red)]
    melder = next(move[1] for move in chosen[0].moves if move[0] <= MAKES_KONG and move[3])
    open_report(tab, written(tmp_path / "red.mjson", replace(matches[0], rounds=chosen)), melder)
    tab.keyboard.press("ArrowRight")
    assert all(map(shown_by, (".options", ".melds", ".winning")))


def test_on_a_phone_the_table_the_list_and_the_options_are_in_sight_together(tab, tmp_path):
    tab.set_viewport_size(PHONE)
    open_report(tab, written_match(tmp_path))
    expect(tab.locator("#lost")).to_be_in_viewport()
    tab.locator("#moves button").last.tap()
    parts = (".square", ".rack", "#forward", "#moves [aria-current]", ".options tbody tr >> nth=0")
    for size in (PHONE, {"width": 740, "height": 360}):
        tab.set_viewport_size(size)
        tab.tap("#previous")
        tab.tap("#next")
        for part in parts:
            expect(tab.locator(part)).to_be_in_viewport(ratio=0.9)
        assert is_as_narrow_as_the_screen(tab)
    tab.tap("#to-summary")
    expect(tab.locator("#lost")).to_be_in_viewport()


# The Runs tab, and the server itself


def test_a_run_shows_its_state_and_becomes_an_opponent_without_a_reload(page, server):
    page.select_option("[name=rules]", "rlcard")
    page.click("nav >> text=Runs")
    expect(page.locator("#run-list")).to_contain_text("There is no run")
    run = train_tiny("rl-cnn", server.folder / "runs" / "mine")
    expect(page.locator("#run-list")).to_contain_text("selfplay finished")
    assert page.locator("#curves polyline").count() >= 3
    expect(page.locator("[name=left]")).to_contain_text("run:mine")
    with locked(run):
        stage_weights(run, "selfplay").unlink()
        expect(page.locator("#run-list")).to_contain_text("training")
    assert page.request.get(f"{server.address}page/runs").json()["runs"][0]["state"] == "stopped"


def test_a_stopped_server_is_called_that_for_as_long_as_it_is(page, server):
    deal(page, "standard")
    server.stop()
    try:
        expect(page.locator("#offline")).to_be_visible()
        page.locator(PLAYABLE).first.click()
        page.wait_for_selector(PLAYABLE)
        assert page.locator("#notices > :visible").count() == 1
    finally:
        server.start()
    expect(page.locator("#offline")).to_be_hidden()
    page.locator(PLAYABLE).first.click()
    expect(page.locator("#error")).to_contain_text("the server was started again")
    page.click("#new-game button")
    expect(page.locator("#error")).to_be_hidden()
    page.wait_for_selector(PLAYABLE)
