"""The server, without a browser."""

import asyncio
import base64
import gzip
import json
import re
import threading
import time
from pathlib import Path

import numpy as np
import pytest
from fastapi.testclient import TestClient
from games import NAMES, guided_matches, read_document, write_matches
from runs import train_tiny
from tables import dealt, played_by

import lsac
from envs.errors import LsacError
from envs.game import take_rows
from envs.records import mjai_writing
from envs.rules import RULES
from envs.rules.tables import table_from
from envs.tiles import TILE_NAMES, format_tiles
from lsac.output.language import in_every_language
from lsac.reviewing import report
from lsac.roster.loading import best_shipped
from lsac.web import guard, tables
from lsac.web import review as web_review
from lsac.web.app import STATIC, make_app
from lsac.web.roster import Roster
from lsac.web.streaming import streamed

READY = {"rules": "mcr", "agent": "guide", "hand": "123456789m55p23s7z"}


@pytest.fixture
def client(tmp_path):
    return TestClient(make_app(Roster(tmp_path / "runs")), "http://127.0.0.1:8000")


def sit(client, rules="standard", **more):
    opponents = ["guide", "efficiency", "random"][: RULES[rules].players - 1]
    table = {"rules": rules, "opponents": opponents, "adviser": best_shipped(rules)}
    return client.post("/page/tables", json=table | {"seed": 1} | more)


def uploaded(client, *files, **choices):
    """The last line of the answer. A file is its text or its bytes, perhaps after its name."""
    named = [file if isinstance(file, tuple) else ("game", file) for file in files]
    raw = [(name, data.encode() if isinstance(data, str) else data) for name, data in named]
    sent = [{"name": name, "data": base64.b64encode(data).decode()} for name, data in raw]
    answer = client.post("/page/review", json={"files": sent} | choices)
    return json.loads(answer.text.splitlines()[-1])


def states(client, first):
    """Follows the hints to the game's end."""
    state = first
    while True:
        yield state
        if state["record"]:
            return
        action = state["advice"] and state["advice"]["options"][0]["action"]
        move = {"step": state["step"], "action": action}
        state = client.post(f"/page/tables/{first['key']}", json=move).json()


@pytest.mark.parametrize("rules", RULES)
def test_a_game_is_played_to_its_end_and_its_record_is_reviewed(client, rules):
    east = {"table": {"length": "east"}} if RULES[rules].has_riichi else {}
    first = sit(client, rules, seat=2, **east).json()
    played = list(states(client, first))
    ending = played[-1]["ending"]
    table = RULES[rules].table
    if RULES[rules].several_rounds:
        assert sum(ending["finals"]) == table.players * table.start_points
    else:
        assert sum(ending["change"]) == 0
    asked = [state for state in played if state["advice"]]
    for state in asked:
        scene = state["frames"][-1]
        offered = {tile["action"] for tile in scene["rack"]} - {None}
        assert offered == {one["action"] for one in scene["options"] if one["type"] == "discard"}
        assert sum(one["probability"] for one in state["advice"]["options"]) == pytest.approx(
            1, 1e-3
        )
        assert state["advice"]["value"] is not None
    assert any(state["advice"]["goals"] for state in asked) == (rules == "mcr")
    review = uploaded(client, played[-1]["record"]["text"], seat=2)["review"]
    scenes = [state["frames"][-1] for state in asked if state["advice"]["options"][1:]]
    shown = [one["table"]["scene"] for one in review["decisions"]]
    # A record does not show a pass that another seat's call has overtaken.
    assert shown == [scene for scene in scenes if scene in shown or not scene["offer"]]
    assert (review["agreement"], review["lost_per_round"], review["warnings"]) == (1, 0, [])


@pytest.mark.parametrize("rules", ["standard", "mcr"])
def test_what_a_player_is_sent_does_not_depend_on_the_hidden_tiles(rules):
    guide = lsac.load_agent("guide")
    live = tables.LiveGame(rules, 0, [("guide", guide)] * 3, guide, seed=3)
    for _ in range(5):
        live.play(live.state["advice"]["options"][0]["action"])
    live._advance()
    before, board = live.state, live.game.boards[0]
    for seat in (1, 2, 3):
        board["hands"][seat] = np.roll(board["hands"][seat], seat)
    board["wall"] = board["wall"][::-1].copy()
    live._advance()
    assert live.state | {"step": 0} == before | {"step": 0}
    assert before["seed"] is before["record"] is None


def test_no_frame_shows_that_another_seat_could_have_claimed(client):
    for state in states(client, sit(client).json()):
        for frame in state["frames"][:-1]:
            mover = frame["seats"][frame["to_move"]]
            assert mover["size"] + 3 * len(mover["melds"]) == 14


def test_a_hint_never_comes_from_an_agent_that_sees_all_tiles(client):
    assert "only what you see" in sit(client, "popular", adviser="muzero").json()["error"]["en"]
    assert sit(client, "popular", opponents=["muzero"] * 3).json()["sees_all"] == ["muzero"] * 3


def test_an_illegal_move_is_refused_and_a_second_click_plays_nothing(client):
    first = sit(client).json()
    address, action = f"/page/tables/{first['key']}", first["advice"]["options"][0]["action"]
    for wrong in (40, -1, 10**30, None):
        assert client.post(address, json={"step": 1, "action": wrong}).status_code == 400
    once, twice = (client.post(address, json={"step": 1, "action": action}) for _ in range(2))
    assert once.json() == twice.json() == client.get(address).json()


def test_open_tables_are_capped_and_an_abandoned_one_makes_room(client, monkeypatch):
    monkeypatch.setattr(tables, "MOST_TABLES", 2)
    answers = [sit(client) for _ in range(3)]
    assert [answer.status_code for answer in answers] == [200, 200, 429]
    monkeypatch.setattr(tables, "ABANDONED_AFTER", 0)
    assert sit(client).status_code == 200
    assert client.get(f"/page/tables/{answers[0].json()['key']}").status_code == 404


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "example.test"}, 403),
        ({"Host": "127.0.0.1.example.test:8000"}, 403),
        ({"Origin": "http://example.test"}, 403),
        ({"Origin": "http://127.0.0.1:9000"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "cross-site"}, 403),
        ({"Host": "localhost:8000", "Origin": "http://localhost:8000"}, 200),
    ],
)
def test_foreign_hosts_and_origins_are_refused(client, headers, status):
    assert client.get("/", headers=headers).status_code == status
    assert client.post("/api/move", json=READY, headers=headers).status_code == status


def test_a_large_body_is_refused_whether_or_not_it_gives_its_length(client):
    assert client.post("/page/review", content=b" " * (guard.LARGEST_UPLOAD + 1)).status_code == 413
    assert client.post("/page/review", content=iter([b" " * 2**20] * 49)).status_code == 413
    assert client.post("/api/move", json=READY | {"hand": " " * 2**20}).status_code == 413


def test_a_request_never_loads_a_path_or_code(client, tmp_path):
    (tmp_path / "mine.py").write_text("open('ran', 'w')")
    run, record = (
        train_tiny("dqn", tmp_path / "elsewhere"),
        mjai_writing.write(guided_matches()[0][0]),
    )
    for name in (
        "mine.py:Mine",
        str(run.path),
        "run:../../elsewhere",
        "mjai:touch ran",
        "guide@adapt=2",
    ):
        answers = (
            sit(client, "rlcard", opponents=[name] * 3).json(),
            client.post("/api/move", json=READY | {"agent": name}).json(),
            uploaded(client, record, agent=name, seat=0),
        )
        assert all("unknown agent" in answer["error"] for answer in answers)
    assert not (tmp_path / "ran").exists()
    assert client.get("/..%2fapp.py").status_code == 404


def test_the_page_asks_nothing_of_the_network(client):
    assert "default-src 'self'" in client.get("/").headers["Content-Security-Policy"]
    text = "".join(
        path.read_text(encoding="utf-8") for path in (*STATIC.iterdir(), *report.STATIC.iterdir())
    )
    assert set(re.findall(r"https?://[^\"]*", text)) == {"http://www.w3.org/2000/svg"}
    assert "innerHTML" not in text


def test_the_review_tab_gets_what_the_command_gives(client, tmp_path):
    (file,) = write_matches(tmp_path / "games", 1, most_rounds=2).iterdir()
    record = gzip.compress(file.read_text("utf-8").encode("utf-16"))
    (tmp_path / "game.gz").write_bytes(record)
    found = uploaded(client, record, agent="efficiency", seat=1)
    assert found["review"]["decisions"] == in_every_language(
        lsac.review("game.gz", 1, "efficiency").decisions
    )
    assert [game["names"] for game in found["games"]] == [NAMES]
    assert "web page" in uploaded(client, "<html>")["error"]["en"]


def test_too_many_games_are_refused_and_never_cut_short(client, monkeypatch):
    monkeypatch.setattr(web_review, "MOST_GAMES", 2)
    texts = [mjai_writing.write(record) for record in guided_matches()[0][:3]]
    assert len(uploaded(client, *texts[:2])["games"]) == 2
    assert "2 games at most" in uploaded(client, *texts)["error"]["en"]


def test_work_that_nobody_waits_for_ends_at_its_next_report():
    ended = threading.Event()

    def work(progress):
        try:
            for done in range(10_000):
                progress("steps", done, None)
                time.sleep(0.01)
        except LsacError:
            ended.set()
            raise

    async def first_line():
        lines = streamed(work).body_iterator
        while not (told := json.loads(await anext(lines))["progress"]):
            pass
        await lines.aclose()
        return told, await asyncio.to_thread(ended.wait, 60)

    told, has_ended = asyncio.run(first_line())
    assert told["what"] == "steps" and has_ended


def test_runs_show_their_curves_and_can_be_played_and_a_broken_one_spoils_nothing(
    client, cli, tmp_path
):
    run = train_tiny("dqn", None)
    cli("league guide random --games 20")
    (tmp_path / "runs/broken").mkdir()
    (tmp_path / "runs/broken/recipe.toml").write_text("[")
    found = client.get("/page/runs").json()
    broken, trained = found["runs"]
    assert "cannot be read" in broken["error"]["en"]
    assert (trained["state"], len(trained["metrics"])) == ("finished", len(run.metrics()))
    assert [row["agent"] for row in found["leagues"][0]["ratings"]] == ["guide", "random"]
    assert sit(client, "rlcard", adviser="run:dqn").json()["advice"]["value"] is not None


def test_the_move_route_answers_a_typed_position(client):
    def move(**changes):
        return client.post("/api/move", json=READY | changes).json()["move"]

    assert (move()["name"], move()["distance"], move()["useful_tiles"]) == ("7z", 1, ["1s", "4s"])
    assert move(discards=["11s", "1s"])["useful"] == 5
    assert move(hand="456789m55p23s", melds=[["123m"]], offer="4s", offer_from=2)["type"] == "win"
    assert move(hand="123456789m55p23s", offer="9p") is None


@pytest.mark.parametrize("rules", ["standard", "popular", "mcr"])
def test_a_typed_position_has_the_legal_actions_of_the_live_one(client, rules):
    for _, view, _ in list(played_by(lsac.load_agent("efficiency"), dealt(1, 2, rules)))[::2]:
        details, hand = view.details[0], view.hand[0].copy()
        drawn, offer = int(details["drawn"]), int(view.offer[0])
        hand[drawn] -= drawn >= 0
        river = [
            *zip(details["river"], details["river_seats"], details["river_marks"], strict=True)
        ]
        river = river[: details["river_length"] - (offer >= 0)]
        melds = [
            [
                "".join(TILE_NAMES[kind + step * (shape == 0)] for step in range(3 + (shape > 1)))
                for shape, kind in list(zip(shapes, kinds, strict=True))[:count]
            ]
            for shapes, kinds, count in zip(
                details["meld_shapes"], details["meld_kinds"], view.meld_count[0], strict=True
            )
        ]
        position = {
            "rules": rules,
            "agent": "efficiency",
            "seat": int(view.seat[0]),
            "wind": int(details["wind"]),
            "hand": format_tiles(hand) + TILE_NAMES[drawn] * (drawn >= 0),
            "claimed": drawn < 0 > offer,
            "melds": melds,
            "discards": [
                "".join(TILE_NAMES[k] for k, s, m in river if s == seat and not m & 2)
                for seat in range(4)
            ],
        }
        position |= (
            {"offer": TILE_NAMES[offer], "offer_from": int(view.offer_from[0])}
            if offer >= 0
            else {}
        )
        options = client.post("/api/move", json=position).json()["options"]
        assert sorted(one["action"] for one in options) == np.flatnonzero(view.legal[0]).tolist()
        values = lsac.load_agent("efficiency").values(take_rows(view, slice(1)))[0]
        assert values[options[0]["action"]] == values[view.legal[0]].max()


def test_under_riichi_the_move_route_takes_mjai_events(client):
    events = list(mjai_writing.EventWriter(guided_matches()[0][0].rounds[0], 0).news())
    place = [
        n for n, event in enumerate(events) if (event["type"], event.get("actor")) == ("dahai", 0)
    ][3]
    question = {"rules": "riichi", "agent": "guide", "events": events[:place]}
    answer = client.post("/api/move", json=question).json()
    assert answer["move"]["type"] == "discard" and answer["mjai"]["type"] == "dahai"
    assert (
        client.post("/api/move", json=question | {"events": events[: place + 1]}).json()["move"]
        is None
    )


def test_the_move_route_takes_the_events_of_three_players_under_sanma_alone(client):
    game = dealt(1, 0, "sanma")
    events = list(mjai_writing.EventWriter(game.present_round(0), 0).news())
    question = {"rules": "sanma", "agent": "guide", "events": events}
    options = client.post("/api/move", json=question).json()["options"]
    legal = np.flatnonzero(game.view(np.array([0])).legal[0]).tolist()
    assert sorted(option["action"] for option in options) == legal
    refusal = client.post("/api/move", json=question | {"rules": "riichi"}).json()
    assert "of a sanma game" in refusal["error"]


def test_a_match_at_a_chosen_table_ends_with_its_points_and_its_record_keeps_the_table(client):
    table = {"length": "east", "placement": "30,0,-30"}
    first = sit(client, "sanma", seat=1, adviser="guide", table=table).json()
    *_, last = states(client, first)
    finals, points = (last["ending"][key][:3] for key in ("finals", "match_points"))
    assert [points[seat] for seat in np.argsort(finals)] == [-30, 0, 30]
    record = next(read_document(last["record"]["text"].encode()))
    assert record.table == table_from("sanma", table) and record.names[:3] == last["names"]
    for wrong in ({"seat": 3}, {"opponents": ["guide"] * 3}, {"table": {"preset": "m-league"}}):
        assert sit(client, "sanma", adviser="guide", **wrong).status_code == 400


def test_the_form_gets_advice_or_a_refusal_in_every_language(client):
    def ask(**position):
        return client.post("/page/advice", json={"position": position, "agent": "lsac-plus"}).json()

    expected = lsac.advise("123m4056p789s1122z", dora="3p", agent="lsac-plus").for_the_page()
    assert ask(hand="123m4056p789s1122z", dora="3p")["advice"] == in_every_language(expected)
    assert all("1m" in text for text in ask(hand="11111m456p789s112z")["error"].values())
    for wrong in ({"rules": "mcr"}, {"rules": "go"}, {"turn": 2.5}, {"file": "x"}, {"melds": [1]}):
        assert list(ask(hand="123m4056p789s1122z", **wrong)) == ["error"]


def test_a_mutated_position_gives_a_move_or_our_own_error(client):
    rng, statuses = np.random.default_rng(0), set()
    junk = [
        None,
        -1,
        7,
        10**30,
        2.5,
        True,
        "",
        "1z",
        "5555p",
        "\ud800",
        "1m" * 300,
        [],
        [[]] * 9,
        [["1m"]],
        {},
    ]
    junk += [["123m"], [["(1111z)"], ["999s"]], [{"type": "tsumo"}], "riichi", "popular", "rlcard"]
    keys = [
        *READY,
        "seat",
        "wind",
        "melds",
        "discards",
        "offer",
        "offer_from",
        "wall_left",
        "events",
        "x",
    ]
    for _ in range(400):
        changes = {
            str(rng.choice(keys)): junk[rng.integers(len(junk))] for _ in range(rng.integers(1, 3))
        }
        answer = client.post(
            "/api/move",
            content=json.dumps(READY | {"rules": "standard"} | changes),
            headers={"Content-Type": "application/json"},
        )
        statuses.add((answer.status_code, next(iter(answer.json()))))
    assert statuses == {(200, "move"), (400, "error")}


def test_a_run_anywhere_in_the_folder_is_offered_under_its_own_rules():
    for folder in ("runs/first", "runs/group/seed-0", "runs/rlcard/first"):
        train_tiny("dqn", folder)
    Path("runs/broken").mkdir()
    Path("runs/broken/recipe.toml").write_text("[")
    roster = Roster(Path("runs"))
    offered = [name for name in roster.names("rlcard") if name.startswith("run:")]
    assert offered == ["run:first", "run:./first", "run:group/seed-0"]
    assert roster.agent("run:group/seed-0", "rlcard")
    assert not any(name.startswith("run:") for name in roster.names("mcr"))
