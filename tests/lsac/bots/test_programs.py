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
CHINESE = """
import sys
def answer(request):
    if request[0] == "2":
        return "PLAY " + request[2:]
    return sys.argv[2] if "DRAW" in request else "PASS"
if sys.argv[1] == "json":
    import json
    turn = json.load(sys.stdin)
    assert turn.get("data", 0) == len(turn["responses"]) == len(turn["requests"]) - 1
    print(json.dumps({"response": answer(turn["requests"][-1]), "data": len(turn["requests"])}))
else:
    lines = [input() for _ in range(2 * int(input()) - 1)]
    print(answer(lines[-1]), "a line for debugging", sep="\\n")
    while sys.argv[1] == "stays":
        print(">>>BOTZONE_REQUEST_KEEP_RUNNING<<<", flush=True)
        print(answer(sys.stdin.readline().strip() or sys.exit()))
"""
FAMILIES = ["mjai", "mjai-batch", "mjai-quiet"]


class Thrower(lsac.Agent):
    def act(self, view, memory):
        drawn = view.details["drawn"].astype(int)
        is_red = (drawn >= 34) & view.legal[range(len(drawn)), (drawn + 43) % view.legal.shape[1]]
        thrown = np.where(is_red, drawn + 43, np.where(drawn >= 34, (drawn - 34) * 9 + 4, drawn))
        return np.where(view.legal[:, STAND], STAND, thrown)


def program(family, source, *words, light=True):
    Path("bot.py").write_text(source)
    return f"{family}:" + shlex.join([sys.executable, *["-S"] * light, "bot.py", *words])


def same_games(outside, inside, rules, games):
    results = [lsac.evaluate(one, "efficiency", rules, games=games) for one in (outside, inside)]
    assert results[0].by_seats == results[1].by_seats and results[0].fouls == []


@pytest.mark.parametrize("family", FAMILIES)
def test_a_program_of_each_mjai_family_plays_as_it_would_inside(family):
    same_games(program(family, RIICHI, family, "{seat}"), Thrower(), "riichi", 4)


def test_a_reply_may_bring_the_discard_that_follows_it():
    same_games(program("mjai-quiet", AS_AKOCHAN, light=False), "guide", "riichi", 2)


@pytest.mark.parametrize("manner", ["json", pytest.param("lines", marks=pytest.mark.slow), "stays"])
def test_a_botzone_program_of_each_manner_plays_as_it_would_inside(manner):
    same_games(program("botzone", CHINESE, manner, "PASS"), Thrower(), "mcr", 2)


def test_our_own_botzone_bot_plays_under_our_judge_with_its_claims():
    line = f"{shlex.quote(sys.executable)} -m lsac bot --protocol botzone --agent efficiency"
    same_games(f"botzone:{line} --keep-running", "efficiency", "mcr", 2)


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
    line = "evaluate --agent guide --rules riichi --games 8 --json --vs"
    status, out, error = cli(line, program(family, RIICHI, family, "{seat}", fault))
    assert status == 2 and "in deal 2 (game" in error and words in error
    result = json.loads(out)
    assert (result["games"], result["fouls"][0]["side"]) == (2, "vs")
    # A quiet program's extra line may be found only when it is next asked.
    if (family, fault) != ("mjai-quiet", "eager"):
        assert ", round 2, seat" in error and ("out of turn" in error) == (fault == "eager")


def test_a_forfeit_puts_the_offender_last_and_the_match_goes_on():
    spec = program("mjai", RIICHI, "mjai", "{seat}", "illegal")
    result = lsac.evaluate(spec, "random", "riichi", games=8, seating="solo", on_foul="forfeit")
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


def test_majiang_ai_plays_a_short_match_without_a_foul(root):
    folder = root / "examples" / "majiang"
    if not ((folder / "node_modules").exists() or os.environ.get("LSAC_NEED_MAJIANG")):
        pytest.skip("run: npm ci --prefix examples/majiang")
    spec = "mjai:" + shlex.join(["node", str(folder / "bot.js")])
    result = lsac.evaluate(spec, "random", "riichi", games=2)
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
