"""The bots, through whole games."""

import io
import json
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from games import guided_matches, matches_at, rows_equal
from tables import dealt, played_by

import lsac
from envs.records import mjai_writing
from envs.records.botzone import BOTZONE_NAMES as NAMES
from envs.records.botzone import KEEP_RUNNING
from envs.records.record import MALFORMED
from envs.rules.following import move_of
from envs.rules.tables import table_from
from envs.tiles import CHOWS, GONG, KINDS, OWN_GONG, PONG, STAND, WIN
from lsac.bots.botzone import BotzoneBot
from lsac.bots.mjai import MjaiBot

BOT = [sys.executable, "-m", "lsac", "bot"]


@pytest.fixture
def talk(cli, monkeypatch):
    """Gives `lsac bot` some lines, in this process."""
    monkeypatch.setattr("gc.freeze", lambda: None)

    def run(lines, *flags):
        monkeypatch.setattr("sys.stdin", io.StringIO("".join(f"{line}\n" for line in lines)))
        status, replies, error = cli("bot", *flags)
        return status, replies.splitlines(), error

    return run


def saved(folder):
    return [path.read_text().split("\n", 1)[1] for path in sorted(folder.iterdir())]


@pytest.mark.parametrize(
    ("agent", "games"),
    [
        pytest.param("guide", 100, marks=pytest.mark.slow),
        ("guide", 2),
        pytest.param("random", 4, marks=pytest.mark.slow),
    ],
)
def test_the_mjai_bot_plays_whole_matches_exactly_as_its_agent_does(
    request, tmp_path, agent, games
):
    """It takes its seat as an outside program, where an illegal reply would be an error."""
    if games < 4:
        request.getfixturevalue("in_one_seat")
    outside = "mjai:" + shlex.join([*BOT, "--agent", agent, "--protocol", "mjai"])
    for name, spec in (("inside", agent), ("outside", outside)):
        table = {"length": "east" if games < 10 else "south"}
        lsac.evaluate(
            spec,
            "guide",
            "riichi",
            games=games,
            seating="solo",
            table=table,
            save_games=tmp_path / name,
        )
    assert saved(tmp_path / "outside") == saved(tmp_path / "inside")


def heard_by(seat):
    rounds = guided_matches()[0][0].rounds[:2]
    return [event for played in rounds for event in mjai_writing.EventWriter(played, seat).news()]


def test_the_mjai_bot_greets_takes_lists_and_finds_its_seat_from_its_hand(talk):
    events = heard_by(2)
    draw = next(
        n for n, event in enumerate(events) if (event["type"], event.get("actor")) == ("tsumo", 2)
    )
    _, replies, _ = talk(
        ['{"type":"hello"}', "", json.dumps(events[: draw + 1])], "--protocol", "mjai"
    )
    assert [json.loads(reply)["type"] for reply in replies] == ["join", "dahai"]


def test_a_seat_hears_no_hidden_tile():
    for event in heard_by(1):
        if event["type"] == "start_kyoku":
            assert [set(hand) == {"?"} for hand in event["tehais"]] == [True, False, True, True]
        if event["type"] == "tsumo":
            assert (event["pai"] == "?") == (event["actor"] != 1)


@pytest.mark.parametrize(
    ("program", "message"),
    [
        ('import sys\nfor line in sys.stdin: print(\'{"type":"none"}\', flush=True)', "not legal"),
        ("import sys\nfor line in sys.stdin: print('thinking', flush=True)", "not legal"),
        ("input()", "stopped without a reply"),
    ],
)
def test_an_outside_program_that_misbehaves_is_named(program, message):
    with pytest.raises(lsac.LsacError, match=message):
        lsac.evaluate(
            "mjai:" + shlex.join([sys.executable, "-c", program]), "random", "riichi", games=2
        )


def judged(steps, seat):
    """Botzone's requests to one seat for a game's decisions, each with how the reply must start."""
    view = steps[0][0]
    first = next(own for own, _ in [*steps, (None, 0)] if own is None or own.seat[0] == seat)
    if first is None:
        return []
    hand = np.arange(KINDS).repeat(first.hand[0] - (np.arange(KINDS) == first.details["drawn"][0]))
    pairs = [
        [f"0 {seat} {view.details['wind'][0]}", "PASS"],
        ["1 0 0 0 0 " + " ".join(NAMES[k] for k in hand), "PASS"],
    ]
    claims = {}
    for view, action in steps:
        who, drawn, offer = view.seat[0], view.details["drawn"][0], view.offer[0]
        tile = NAMES[move_of(view, 0, action)[2] + (action in CHOWS)]
        if offer >= 0:
            claims[who] = {STAND: "PASS", WIN: "HU", GONG: "GANG", PONG: "PENG"}.get(
                action, f"CHI {tile}"
            )
            pairs[-1][1] = claims[who] if who == seat else pairs[-1][1]
            continue
        if drawn < 0:
            pairs[-1][1] += f" {tile}" * int(who == seat)
            pairs.append([f"3 {who} {claims[who]} {tile}", "PASS"])
        else:
            pairs += [[f"3 {who} GANG", "PASS"]] * (claims.get(who) == "GANG")
            word = (
                "PLAY"
                if action < KINDS
                else "BUGANG"
                if action >= OWN_GONG and view.hand[0, action - OWN_GONG] == 1
                else "GANG"
            )
            own = [f"2 {NAMES[drawn]}", "HU" if action == WIN else f"{word} {tile}"]
            pairs.append(own if who == seat else [f"3 {who} DRAW", "PASS"])
            pairs += [[f"3 {who} {word}" + f" {tile}" * (word != "GANG"), "PASS"]] * int(
                action != WIN
            )
        claims = {}
    return pairs


def chinese_games(agent, count):
    steps = [[] for _ in range(count)]
    for tables, view, actions in played_by(lsac.load_agent(agent, "mcr"), dealt(count, 0, "mcr")):
        for row, table in enumerate(tables):
            steps[table].append(
                (type(view)(*(field[row : row + 1] for field in view)), int(actions[row]))
            )
    return [judged(own, number % 4) for number, own in enumerate(steps)]


@pytest.mark.parametrize(
    ("agent", "games"),
    [("lsac-plus", 12), ("random", 8), pytest.param("lsac-plus", 100, marks=pytest.mark.slow)],
)
def test_the_botzone_bot_plays_whole_games_exactly_as_its_agent_does(talk, agent, games):
    pairs = [pair for game in chinese_games(agent, games) for pair in game]
    status, replies, _ = talk(
        [request for request, _ in pairs], "--agent", agent, "--protocol", "botzone"
    )
    assert status == 0
    assert [
        pair for pair, reply in zip(pairs, replies, strict=True) if not reply.startswith(pair[1])
    ] == []
    assert {"PLAY", "CHI", "PENG"} <= {reply.split()[0] for reply in replies}


def test_the_botzone_bot_takes_a_history_as_json_or_as_lines(talk):
    pairs = chinese_games("guide", 1)[0]
    last = max(number for number, (request, _) in enumerate(pairs) if request.startswith("2"))
    requests, responses = (
        [request for request, _ in pairs[: last + 1]],
        [reply for _, reply in pairs[:last]],
    )
    lines = [last + 1, *(line for pair in pairs[:last] for line in pair), requests[-1]]
    lines.append(json.dumps({"requests": requests, "responses": responses}))
    _, replies, _ = talk(lines, "--agent", "guide", "--protocol", "botzone", "--keep-running")
    assert replies == [
        pairs[last][1],
        KEEP_RUNNING,
        json.dumps({"response": pairs[last][1]}),
        KEEP_RUNNING,
    ]


def test_the_botzone_bot_follows_the_real_judges_requests(shared_data):
    bot, wins = BotzoneBot(lsac.load_agent("guide", "mcr")), 0
    for path in sorted((shared_data / "botzone" / "judge").iterdir()):
        log = json.loads(path.read_bytes())
        for seat in "0123":
            requests = [entry["output"]["content"][seat] for entry in log[:-1:2]]
            responses = [entry[seat]["response"] for entry in log[1::2]]
            assert (bot.answer(requests, responses[:-1]) == "HU") == (responses[-1] == "HU")
            wins += responses[-1] == "HU"
    assert wins >= 32


@pytest.mark.parametrize(
    ("protocol", "line"),
    [("mjai", '{"type":"dahai"'), ("mjai", "[3]"), ("botzone", "2 W1"), ("botzone", "0 9 9")],
)
def test_a_bad_message_ends_a_bot_with_one_line(talk, protocol, line):
    status, replies, error = talk([line], "--agent", "random", "--protocol", protocol)
    assert (status, replies, error.count("\n")) == (2, [], 1)
    assert "message 1" in error


@pytest.mark.parametrize("protocol", ["mjai", "botzone"])
def test_a_mutated_message_never_crashes_a_bot(protocol):
    rng, agent, refused = np.random.default_rng(0), lsac.load_agent("random"), 0
    lines = (
        list(map(json.dumps, heard_by(0)[:60]))
        if protocol == "mjai"
        else [request for request, _ in chinese_games("guide", 1)[0]]
    )
    for _ in range(60):
        changed = list(lines)
        place = rng.integers(2, len(lines))
        changed[place : place + rng.integers(2)] = [lines[rng.integers(len(lines))]] * rng.integers(
            6
        )
        try:
            list((MjaiBot if protocol == "mjai" else BotzoneBot)(agent).replies(changed))
        except MALFORMED:  # which the command words as its own
            refused += 1
    assert refused > 20


CASES = Path(__file__).parents[2] / "envs" / "records" / "cases"


def answers(events, agent="guide"):
    bot = MjaiBot(lsac.load_agent(agent, "riichi"))
    return [bot.reply([event]) for event in events]


@pytest.mark.parametrize(("name", "last"), [("bot-kyoku-zero", "hora"), ("bot-can-act", "none")])
def test_the_bot_answers_the_cases_as_it_should(name, last):
    events = map(json.loads, (CASES / name / "in.jsonl").read_text().splitlines())
    assert [one["type"] for one in answers(events, "lsac-plus")] == [*["none"] * 3, last]


def whole_match(seat, most_rounds=None):
    rounds = guided_matches()[0][0].rounds[:most_rounds]
    told = (event for played in rounds for event in mjai_writing.EventWriter(played, seat).news())
    return [{"type": "start_game", "id": seat}, *told]


class Watching(lsac.Agent):
    """It keeps the views that it is shown."""

    def __init__(self):
        self.views = []

    def act(self, view, memory):
        self.views.append(view)
        return view.legal.argmax(axis=1)


@pytest.mark.parametrize("told_by", ["server", "user", "both"])
@pytest.mark.parametrize(
    ("rules", "words"),
    [("riichi", "preset=m-league length=east"), ("sanma", "preset=mahjong-soul length=east")],
)
def test_at_any_table_the_bot_shows_its_agent_the_views_of_live_play(rules, words, told_by):
    table = table_from(rules, words)
    (record, *_), (decisions, *_) = matches_at(table, 2)
    start = {} if told_by == "user" else mjai_writing.start_game(record.names, table)
    given = words if told_by == "user" else None
    if told_by == "both":  # what a server states goes before what the user does
        given = "placement=9,0,-9" if rules == "sanma" else "target=40000"
    agent = Watching()
    bot = MjaiBot(agent, table=given)
    bot.reply([start | {"type": "start_game", "id": 1}])
    for played in record.rounds:
        bot.reply(mjai_writing.EventWriter(played, 1).news())
    live = [(view, row) for view, row, _ in decisions if view.seat[row] == 1]
    assert len(agent.views) == len(live) > 20
    assert all(rows_equal(view, 0, *seen) for view, seen in zip(agent.views, live, strict=True))


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--protocol mjai --rules mcr", "Choose from: riichi, sanma"),
        ("--rules standard", "Choose from: mcr, riichi, sanma"),
        ("--protocol botzone --table length=east", "only one table"),
        ("--protocol mjai --table lenght=east", "Did you mean 'length'"),
        ("--rules sanma --seat 3", "from 0 to 2"),
    ],
)
def test_rules_or_a_table_that_a_bot_cannot_play_are_refused(cli, flags, words):
    status, _, error = cli(f"bot {flags}")
    assert status == 2 and words in error


@pytest.mark.parametrize("first_kyoku", [0, 1])
def test_the_bot_plays_the_same_behind_a_bridge_that_numbers_the_seats_from_it(first_kyoku):
    events = whole_match(1, 3)
    bridged = [mjai_writing.turned_event(event, -1) for event in events]
    for event in bridged:
        event |= {"kyoku": event["kyoku"] - 1 + first_kyoku} if "kyoku" in event else {}
    bridged[0] = {"type": "start_game", "id": 0}
    direct = [mjai_writing.turned_event(one, -1) for one in answers(events, "lsac-plus")]
    assert answers(bridged, "lsac-plus") == direct


@pytest.mark.parametrize("junk", [None, "?", [], -1, {"a": 1}])
def test_a_field_that_no_decision_needs_never_ends_the_bot(junk):
    def spoilt(event):
        keys = {"names", "kyoku", "honba", "kyotaku", "deltas", "ura_markers", "fan", "reason"}
        keys |= {"target", "aka_flag", "logs"} | ({"actor"} if event["type"] == "hora" else set())
        hands = [hand if "?" not in hand else junk for hand in event.get("tehais", [])]
        return event | dict.fromkeys(keys, junk) | {"tehais": hands}

    events = whole_match(2, 3)
    kinds = [[one["type"] for one in answers(own)] for own in (events, map(spoilt, events))]
    assert kinds[0] == kinds[1] and "dahai" in kinds[0]


def test_a_request_gets_the_decision_with_its_id_and_the_agent_is_asked_once():
    class Counting(type(lsac.load_agent("guide"))):
        asked = 0

        def act(self, view, memory):
            self.asked += 1
            return super().act(view, memory)

    events, agent = whole_match(0)[:3], Counting()
    request = {"type": "request_action", "request_id": 7, "possible_actions": []}
    *_, discard, requested, acknowledged = answers(
        [*events, request, {"type": "action_ack", "request_id": 7}], agent
    )
    assert discard["type"] == "dahai" and requested == discard | {"request_id": 7}
    assert (acknowledged, agent.asked) == ({"type": "none"}, 1)
    events[-1] |= {"can_act": False}
    assert answers([*events, request])[-2:] == [{"type": "none"}, requested]


LOADED_LATE = """
import gc, sys, lsac
from numba.core.registry import CPUDispatcher
from lsac.bots.botzone import BotzoneBot
from lsac.bots.mjai import MjaiBot
def loaded():
    compiled = (one for one in gc.get_objects() if type(one) is CPUDispatcher)
    return sum(len(one.overloads) for one in compiled), len(sys.modules)
bot = {"riichi": MjaiBot, "mcr": BotzoneBot}[sys.argv[1]](lsac.load_agent("lsac-plus", sys.argv[1]))
bot.rehearse()
before = loaded()
list(bot.replies(sys.stdin.read().splitlines()))
assert loaded() == before and before[0] > 5, (before, loaded())
"""


@pytest.mark.parametrize("rules", ["riichi", pytest.param("mcr", marks=pytest.mark.slow)])
def test_after_its_rehearsal_a_bot_neither_compiles_nor_imports(rules):
    lines = map(json.dumps, whole_match(1))
    if rules == "mcr":
        lines = (request for game in chinese_games("lsac-plus", 8) for request, _ in game)
    command = [sys.executable, "-c", LOADED_LATE, rules]
    done = subprocess.run(command, input="\n".join(lines), capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
