import json
from functools import cache

import numpy as np
import pytest
import torch
from tables import dealt, played_by

import lsac
from agents.mxplainer.network import Network, pack
from agents.mxplainer.player import DISCARDING, Mxplainer, position_in, values_of, win_rates, worths
from agents.mxplainer.style import MELD_FEATURES, Style, style_in
from envs.game import join_views, take_rows
from envs.goals.search import CHOWED, DRAWN, PUNGED, Goal
from envs.records.snapshot import Snapshot, snapshot_view
from envs.tiles import ACTION_NAMES, parse_tiles


@cache
def positions():
    steps = played_by(lsac.load_agent("efficiency"), dealt(2, 0, "mcr"))
    view = join_views([view for _, view, _ in steps])
    return view, [position_in(view, row) for row in range(len(view.seat))]


def random_style(seed):
    rng, plain = np.random.default_rng(seed), Style()
    fans, tiles = ({name: rng.lognormal(0, 2) for name in g} for g in (plain.fans, plain.tiles))
    return Style(fans, {name: rng.normal(0, 0.1) for name in MELD_FEATURES}, tiles)


def choice(style, **position):
    view = snapshot_view(Snapshot("mcr", **position))
    return ACTION_NAMES[Mxplainer(style).act(view, None)[0]]


@pytest.mark.parametrize("seed", range(4))
def test_the_network_chooses_exactly_as_the_plain_algorithm_does(seed):
    (view, found), style = positions(), random_style(seed)
    plain = np.array([worths(style, position, 75) for position in found])
    network = Network(style)(pack(found)).detach().numpy()
    assert (view.offer >= 0).sum() > 10 < (view.offer < 0).sum()
    np.testing.assert_allclose(network, plain, rtol=1e-9, equal_nan=False)
    chosen = np.where(view.legal, values_of(network), -np.inf).argmax(axis=1)
    assert (chosen == np.where(view.legal, values_of(plain), -np.inf).argmax(axis=1)).all()
    first = take_rows(view, slice(10))
    assert (chosen[:10] == Mxplainer(style).act(first, None)).all()


def test_a_win_rate_is_algorithm_1_worked_out_by_hand():
    view = snapshot_view(Snapshot("mcr", "12m456m789m55p77z19s", discards=["3m"]))
    (three, red, nine), position = parse_tiles("3m7z9s"), position_in(view, 0)
    fans = ("Pure Straight", 16, 1), ("Tile Hog", 2, 2)
    goal = Goal(((three, CHOWED), (red, PUNGED), (nine, DRAWN)), (), fans)
    melds = dict.fromkeys(MELD_FEATURES, 0.0) | {"bias": 0.5, "unseen one below": 0.1}
    style = Style(Style().fans | {"Pure Straight": 7.0}, melds)
    chance = 3 / 121 * (1 + 0.5 + 0.1 * 3) * 2 / 121 * (1 + 3 * 0.5) * 3 / 121
    assert win_rates(style, position, [goal]) == pytest.approx([100 * chance * (7 + 2)])
    assert list(position.goals) == [DISCARDING]


def test_a_tiles_weight_breaks_a_tie_and_a_fans_weight_chooses_the_plan():
    for honour in ("3z", "4z"):
        style = Style(tiles=Style().tiles | {honour: 1.1})
        assert choice(style, hand="12456789m55p22s34z") == honour
    hand = "11245689m55p22s77z"
    singles = [f"{rank}m" for rank in "245689"]
    assert choice(Style().favouring("Seven Pairs", 1e3), hand=hand) in singles
    assert choice(Style().favouring("Pure Straight", 1e9), hand=hand) not in singles


def test_it_claims_what_brings_a_goal_nearer_and_takes_a_win():
    assert choice(Style(), hand="12456789m55p23s9p", offer="3m") == "chow"
    assert choice(Style(), hand="1133m4488p22s157z", offer="1m") == "stand"
    assert choice(Style(), hand="12456789m55p234s", offer="3m") == "win"


def test_the_network_has_no_tensor_on_another_device():
    view, found = positions()
    loss = Network(Style()).to("meta").loss(pack(found[:4]), view.legal[:4], np.arange(4))
    assert loss.device == torch.device("meta")


def test_a_style_reads_back_from_its_json_in_any_letter_case():
    written = random_style(0).to_dict()
    again = style_in(json.dumps(written).upper(), "it").to_dict()
    assert [one["name"] for one in again["fans"]] == [one["name"] for one in written["fans"]]
    assert again["melds"] == written["melds"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"fans": [{"name": "Seven Pears", "weight": 1}]}, "Did you mean"),
        ({"fans": [{"name": "Seven Pairs", "weight": -1}]}, "must be from 0"),
        ({"tiles": [{"name": "1m", "weight": 1}]}, "lack 1s"),
        ({"melds": 3}, "not a profile"),
    ],
)
def test_a_profile_that_is_edited_wrongly_names_the_fault(change, message):
    with pytest.raises(lsac.LsacError, match=message):
        style_in(json.dumps(Style().to_dict() | change), "it")
