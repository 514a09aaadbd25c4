"""`lsac advise`. The notation of a position is tested in tests/envs/test_positions.py."""

import json
from operator import itemgetter

import numpy as np
import pytest
from games import write_matches
from tables import dealt, played_by

import lsac
from envs.game import ONLY, take_rows
from envs.rules import RULES
from envs.tiles import RIICHI
from lsac.reviewing.reviewer import Reviewer
from lsac.roster.loading import load_agent
from lsac.web.advice import Adviser

HAND = "123m4056p789s1122z"
FIGURES = itemgetter("then", "shanten", "useful", "worth", "furiten", "caveat")


@pytest.fixture(scope="module")
def agent():
    return lsac.load_agent("pretrained:best", "riichi")


def test_advice_on_a_reviews_position_has_the_reviews_values(tmp_path, agent):
    file = write_matches(tmp_path / "games", 3) / "00.mjson"
    review = lsac.review(file, "Cy", table={"placement": [90, 45, 0, -135]})
    decisions, types = json.loads(json.dumps(review.to_dict()))["decisions"], set()
    for number, decision in enumerate(decisions):
        follows = number and decisions[number - 1]["played"].startswith(("chow", "pong", "riichi"))
        if number % 9 and not follows and decision["options"][0]["then"] is None:
            continue
        advice = lsac.advise(**decision["position"], agent=agent)
        options = {option["name"]: option for option in advice.options}
        assert advice.defaults == [] and len(options) == len(decision["options"])
        for option in decision["options"]:
            assert options[option["name"]]["value"] == pytest.approx(option["value"], abs=1.5)
            assert options[option["name"]]["deal_in"] == pytest.approx(option["deal_in"], abs=2e-4)
            assert FIGURES(options[option["name"]]) == FIGURES(option)
        types |= {option["type"] for option in advice.options}
    assert {"discard", "pong", "chow", "riichi", "pass"} <= types


def test_an_agent_that_values_a_whole_riichi_is_shown_with_the_values_that_it_plays_by():
    loaded = load_agent("pretrained:sarsa", "riichi")
    views = (view for _, view, _ in played_by(loaded.agent, dealt(8, 0, "riichi")))
    view = next(view for view in views if view.legal[:, RIICHI].any())
    games = np.arange(len(view.seat))
    stated = Reviewer(loaded, "riichi", len(games)).judge(view, games).values
    own = loaded.agent.rate(view, None) * RULES["riichi"].points_per_reward
    assert stated[view.legal] == pytest.approx(own[view.legal], abs=0.1)


def test_its_hint_states_that_value_too():
    agent = lsac.load_agent("pretrained:sarsa", "riichi")
    steps = played_by(agent, dealt(8, 0, "riichi"))
    view = next(take_rows(view, moves == RIICHI) for _, view, moves in steps if RIICHI in moves)
    view = take_rows(view, ONLY)
    own = agent.rate(view, None)[0, RIICHI] * RULES["riichi"].points_per_reward
    assert Adviser(agent).advise(view)["value"] == pytest.approx(own, abs=0.1)


def test_the_command_gives_the_options_the_reason_and_what_it_assumed(cli):
    status, text, _ = cli(f"advise {HAND} --dora 3p --seat west")
    lines = {line.split()[0]: line for line in text.splitlines() if line.strip()}
    assert status == 0 and lines["5p"].split()[3:6] == ["ready", "4", "2,600"]
    assert "The best move is riichi (then 5p)" in text
    assert "(assumed)" in lines["turn"] and "(assumed)" not in lines["seat"] + lines["dora"]


@pytest.mark.parametrize("language", ["ja", "zh"])
def test_each_language_has_every_column_and_the_same_figures(agent, language):
    english, other = (lsac.advise(HAND, agent=agent, language=name) for name in ("en", language))
    assert other.to_dict()["options"] == english.to_dict()["options"]
    assert not other.to_dict()["reason"].isascii()
    first_rows = [str(advice).splitlines()[4].split() for advice in (english, other)]
    assert first_rows[0][-4:] == first_rows[1][-4:]


def test_the_flags_are_the_arguments(cli, agent):
    flags = (
        "advise 23m 456p 789s 22z --melds 777z west=345m 666s --rivers 9m east=1z 9p "
        "--riichi right --offer 1m --offer-from opposite --round south-4 --seat north "
        "--repeats 1 --deposits 2 --scores 20000,30000,25000,22000 --table preset=m-league --json"
    )
    advice = lsac.advise(
        ["2m", "3m", "456p789s22z"],
        melds={"north": "777z", "left": ["345m", "666s"]},
        rivers={"self": "9m", "east": "1z9p"},
        riichi="east",
        offer="1m",
        offer_from="south",
        round="S4",
        seat="north",
        repeats=1,
        deposits=2,
        scores=[20000, 30000, 25000, 22000],
        table={"preset": "m-league"},
    )
    assert json.loads(cli(flags)[1]) == advice.to_dict()
    assert {option["name"] for option in advice.options} == {"win", "stand"}


def test_a_riichi_makes_the_tiles_of_its_river_safe(agent):
    rivers = {"west": "1z 9s 3m* 7p"}
    advice = lsac.advise("2369m357p1468s356z", rivers=rivers, dora="1p", agent=agent)
    risks = {option["name"]: option["deal_in"][0] for option in advice.options}
    assert max(risks["3m"], risks["7p"]) < 0.001 and risks["5p"] > 0.03
    assert advice.best in ("3m", "7p")


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("11111m456p789s112z", "only four 1m"),
        ("123m456p789s1122z --offer 9m", "neither call 9m nor win on it"),
        ("147m258p369s12345z --riichi self", "must be ready"),
        ("147m258p369s12345z --rivers *", "do not allow this call or riichi"),
        (f"{HAND} --language fr", "unknown language"),
        (f"{HAND} --table colour=red", "unknown table rule"),
    ],
)
def test_a_mistake_is_named(cli, flags, words):
    status, _, error = cli(f"advise {flags}")
    assert status == 2 and words in error
