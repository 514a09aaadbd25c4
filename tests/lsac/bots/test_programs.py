"""Other people's programs in a seat, and what their fouls lead to."""

import json
import os
import shlex
import sys
from pathlib import Path

import gymnasium
import numpy as np
import pytest

import lsac
from envs.tiles import STAND
from lsac.runs.trust import references

# Throws what it draws, in each family's manner. Its fault comes in round 2 of deal 2.
RIICHI = """
import json, sys
from pathlib import Path
family, seat, fault = sys.argv[1], int(sys.argv[2]), sys.argv[3:]
game = rounds = 0
for line in sys.stdin:
    heard = json.loads(line)
    assert isinstance(heard, list) == (family == "mjai-batch")
    reply = {"type": "none"}
    for event in heard if family == "mjai-batch" else [heard]:
        if event["type"] == "start_game":
            with open("games", "a") as count:
                count.write("x")
            game, rounds = Path("games").stat().st_size, 0
        rounds += event["type"] == "start_kyoku"
        is_own = event["type"] == "tsumo" and event["actor"] == seat
        reply = {"type": "dahai", "pai": event["pai"]} if is_own else {"type": "none"}
    is_due = fault and (game, rounds) == (5, 2)
    if is_due and fault == ["crash"]:
        sys.exit(1)
    if is_due and fault == ["illegal"] and is_own:
        reply = {"type": "hora", "actor": seat, "target": seat}
    if is_due and fault == ["eager"] and event["type"] == "end_kyoku":
        print(json.dumps({"type": "reach", "actor": seat}), flush=True)
    elif family != "mjai-quiet" or event["can_act"]:
        print(json.dumps(reply), flush=True)
"""
# akochan answers with a list, in which the discard follows the riichi or the call.
AS_AKOCHAN = """
import copy, json, sys, lsac
from lsac.bots.mjai import MjaiBot
bot = MjaiBot(lsac.load_agent("guide"))
for event in map(json.loads, sys.stdin):
    moves = [bot.reply([event])]
    if event["can_act"]:
        assert event["type"] not in ("reach", "chi", "pon")
        if moves[0]["type"] in ("reach", "chi", "pon"):
            moves.append(copy.deepcopy(bot).reply(moves))
        print(json.dumps(moves), flush=True)
"""
# Like Manue, it knows no rules: all but its choice of a discard comes from the server's hints.
BY_HINTS = """
import json, sys
assert json.loads(input()) == {"type": "hello", "protocol": "mjsonp", "protocol_version": 3}
print(json.dumps({"type": "join", "name": "hints", "room": "default"}), flush=True)
def company(tile):
    near = [t for t in hand if t[1:2] == tile[1:2] != "" and abs(int(t[0]) - int(tile[0])) < 3]
    return 2 * sum(t[:2] == tile[:2] for t in hand) + len({t[0] for t in near})
for event in map(json.loads, sys.stdin):
    kind, reply = event["type"], {"type": "none"}
    if kind == "start_game":
        seat = event["id"]
    if kind == "start_kyoku":
        hand, is_locked = event["tehais"][seat], False
    is_own = event.get("actor") == seat
    if is_own and kind != "hora":
        hand += [event["pai"]] if kind == "tsumo" else []
        gives_one = kind in ("dahai", "kakan", "nukidora")
        for tile in [event["pai"]] if gives_one else event.get("consumed", []):
            hand.remove(tile)
        is_locked |= kind == "reach_accepted"
    has_list = kind == "tsumo" if is_own else kind in ("dahai", "kakan", "nukidora")
    assert ("possible_actions" in event) == has_list
    assert ("cannot_dahai" in event) == (is_own and kind in ("reach", "chi", "pon"))
    if is_own and kind in ("tsumo", "reach", "chi", "pon"):
        barred = event.get("cannot_dahai", [])
        assert set(barred) <= set(hand)
        tile = hand[-1] if is_locked else min((t for t in hand if t not in barred), key=company)
        if kind in ("chi", "pon"):  # the tile that the rules are likeliest to forbid
            tile = max(sorted(set(hand) - set(barred)), key=lambda t: t[:2] == event["pai"][:2])
        reply = {"type": "dahai", "actor": seat, "pai": tile}
    wanted = ["hora", "reach", "nukidora", "ankan", "kakan"]
    wanted += ["daiminkan", "pon", "chi"] if seat == 1 else []
    offers = [move for move in event.get("possible_actions", []) if move["type"] in wanted]
    print(json.dumps(min(offers, key=lambda m: wanted.index(m["type"]), default=reply)), flush=True)
"""
# As Botzone's sample does, it reads on until it is ended.
STOCK = """
input()
while True:
    request = input()
    print("PLAY " + request[2:] if request[0] == "2" else "PASS")
    print(">>>BOTZONE_REQUEST_KEEP_RUNNING<<<", flush=True)
"""
CHINESE = """
import sys
def answer(request):
    if request[0] == "2":
        return "PLAY " + request[2:]
    return sys.argv[2] if "DRAW" in request else "PASS"
if sys.argv[1] == "json":
    turn = eval(sys.stdin.read())  # importing json would take most of each start
    assert turn.get("data", 0) == len(turn["responses"]) == len(turn["requests"]) - 1
    print('{"response": "%s", "data": %d}' % (answer(turn["requests"][-1]), len(turn["requests"])))
else:
    lines = [input() for _ in range(2 * int(input()) - 1)]
    print(answer(lines[-1]), "a line for debugging", sep="\\n")
    while sys.argv[1] == "stays":
        print(">>>BOTZONE_REQUEST_KEEP_RUNNING<<<", flush=True)
        print(answer(sys.stdin.readline().strip() or sys.exit()))
"""
EAST = {"length": "east"}
FAMILIES = ["mjai", "mjai-batch", "mjai-quiet"]


class Thrower(lsac.Agent):
    def act(self, view, memory):
        drawn = view.details["drawn"].astype(int)
        is_red = (drawn >= 34) & view.legal[range(len(drawn)), (drawn + 43) % view.legal.shape[1]]
        thrown = np.where(is_red, drawn + 43, np.where(drawn >= 34, (drawn - 34) * 9 + 4, drawn))
        return np.where(view.legal[:, STAND], STAND, thrown)


def program(family, source, *words, light=True):
    Path("bot.py").write_text(source)
    flags = ["-S", "-I"] if light else []
    return f"{family}:" + shlex.join([sys.executable, *flags, "bot.py", *words])


def same_games(outside, inside, rules, games, seating=None):
    table = EAST if rules == "riichi" else None
    results = [
        lsac.evaluate(agent, "efficiency", rules, games=games, seating=seating, table=table)
        for agent in (outside, inside)
    ]
    assert results[0].by_seats == results[1].by_seats and results[0].fouls == []


@pytest.mark.parametrize("family", FAMILIES)
def test_a_program_of_each_mjai_family_plays_as_it_would_inside(family):
    same_games(program(family, RIICHI, family, "{seat}"), Thrower(), "riichi", 2)


@pytest.mark.parametrize(("rules", "games"), [("riichi", 4), ("sanma", 3)])
def test_a_program_that_acts_on_the_hints_alone_wins_calls_and_never_fouls(rules, games):
    result = lsac.evaluate(program("mjai", BY_HINTS), "random", rules, games=games, seating="solo")
    assert result.fouls == [] and result.mean_rank < 2
    assert min(result.win_rate, result.call_rate, result.riichi_rate) > 0


@pytest.mark.usefixtures("in_one_seat")
def test_our_own_bot_learns_of_three_players_and_their_table_from_the_start_of_the_game():
    line = f"mjai:{shlex.quote(sys.executable)} -m lsac bot --protocol mjai --agent guide"
    table, games = EAST | {"placement": [135, 0, -135], "ura_dora": False}, []
    for folder, agent in (("outside", line), ("inside", "guide")):
        lsac.evaluate(agent, "guide", "sanma", games=3, table=table, save_games=folder)
        games.append(
            [path.read_text().split("\n", 1)[1] for path in sorted(Path(folder).iterdir())]
        )
    assert games[0] == games[1] and "nukidora" in "".join(games[0])


def test_a_stock_botzone_program_prints_nothing_in_a_healthy_match(capfd):
    result = lsac.evaluate(program("botzone", STOCK), "efficiency", "mcr", games=2)
    assert (result.fouls, capfd.readouterr().err) == ([], "")


def test_a_botzone_program_that_cannot_start_shows_why_once(capfd):
    with pytest.raises(lsac.LsacError, match="stopped without a reply"):
        lsac.evaluate(program("botzone", "import absent"), "efficiency", "mcr", games=2)
    assert capfd.readouterr().err.count("No module named 'absent'") == 1


@pytest.mark.usefixtures("in_one_seat")
def test_a_reply_may_bring_the_discard_that_follows_it():
    same_games(program("mjai-quiet", AS_AKOCHAN, light=False), "guide", "riichi", 2, "solo")


@pytest.mark.parametrize("manner", ["json", pytest.param("lines", marks=pytest.mark.slow), "stays"])
@pytest.mark.usefixtures("in_one_seat")
def test_a_botzone_program_of_each_manner_plays_as_it_would_inside(manner):
    same_games(program("botzone", CHINESE, manner, "PASS"), Thrower(), "mcr", 2, "solo")


@pytest.mark.usefixtures("in_one_seat")
def test_our_own_botzone_bot_plays_under_our_judge_with_its_claims():
    line = f"{shlex.quote(sys.executable)} -m lsac bot --protocol botzone --agent efficiency"
    same_games(f"botzone:{line} --keep-running", "efficiency", "mcr", 2, "solo")


def test_a_program_may_sit_in_an_environment():
    opponent = program("botzone", CHINESE, "stays", "PASS")
    envs = gymnasium.make_vec("lsac/Mahjong-v1", 2, rules="mcr", opponents=opponent)
    (_, info), ends = envs.reset(seed=0), 0
    while ends < 3:
        _, _, over, _, info = envs.step(info["action_mask"].argmax(axis=1))
        ends += over.sum()


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(
    ("fault", "words"), [("crash", "stopped without"), ("illegal", "not legal"), ("eager", "")]
)
def test_a_foul_names_its_place_and_the_finished_games_are_still_given(cli, family, fault, words):
    line = "evaluate --agent guide --rules riichi --table length=east --games 8 --json --vs"
    status, out, error = cli(line, program(family, RIICHI, family, "{seat}", fault))
    assert status == 2 and "in deal 2 (game" in error and words in error
    result = json.loads(out)
    assert (result["games"], result["fouls"][0]["side"]) == (2, "vs")
    # A quiet program's extra line may be found only when it is next asked.
    if (family, fault) != ("mjai-quiet", "eager"):
        assert ", round 2, seat" in error and ("out of turn" in error) == (fault == "eager")


def test_a_forfeit_puts_the_offender_last_and_the_match_goes_on():
    spec = program("mjai", RIICHI, "mjai", "{seat}", "illegal")
    result = lsac.evaluate(
        spec, "random", "riichi", games=8, seating="solo", table=EAST, on_foul="forfeit"
    )
    (foul,) = result.fouls
    assert (result.games, foul["deal"], foul["round"], foul["side"]) == (8, 2, 2, "agent")
    assert result.by_seats[str(foul["seat"] + 1)]["score"] < -20_000
    assert "1 by this agent, and 0 by its opponent" in str(result)


def test_under_botzone_an_action_out_of_turn_forfeits_as_the_judge_has_it():
    spec = program("botzone", CHINESE, "stays", "HU")
    result = lsac.evaluate(spec, "guide", "mcr", games=4, seating="solo", on_foul="forfeit")
    assert (result.mean_score, result.wins, result.decided, len(result.fouls)) == (-30, 0, 4, 4)
    assert "'HU' out of turn" in result.fouls[0]["reason"]


@pytest.mark.parametrize("family", ["mjai-batch", "mjai-quiet", "botzone"])
def test_a_stored_command_of_any_family_needs_trust(family):
    assert references({"guided": {"measure_against": f"{family}:bot"}})


@pytest.mark.usefixtures("in_one_seat")
def test_majiang_ai_plays_a_short_match_without_a_foul(root):
    folder = root / "examples" / "majiang"
    if not ((folder / "node_modules").exists() or os.environ.get("LSAC_NEED_MAJIANG")):
        pytest.skip("run: npm ci --prefix examples/majiang")
    spec = "mjai:" + shlex.join(["node", str(folder / "bot.js")])
    result = lsac.evaluate(spec, "random", "riichi", games=2, seating="solo", table=EAST)
    assert result.fouls == [] and result.mean_rank < result.vs_figures["mean_rank"]
    assert result.call_rate > 0 and result.riichi_rate > 0


@pytest.mark.slow
def test_majiang_ai_makes_the_same_moves_with_our_cache_as_without(root, tmp_path):
    folder = root / "examples" / "majiang"
    if not (folder / "node_modules").exists():
        pytest.skip("run: npm ci --prefix examples/majiang")
    games = []
    for flags in ([], ["--plain"]):
        spec, saved = (
            "mjai:" + shlex.join(["node", str(folder / "bot.js"), *flags]),
            tmp_path / str(len(flags)),
        )
        lsac.evaluate(spec, "guide", "riichi", games=4, seating="solo", save_games=saved)
        games.append([path.read_text().splitlines()[1:] for path in sorted(saved.iterdir())])
    assert len(games[0]) == 4 and games[0] == games[1]
