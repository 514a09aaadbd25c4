"""The studies that read records, at a tiny size, on the guide's games in place of people's."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from games import guided_matches

import lsac
from envs.records import mjai_writing
from lsac.records.selection import TEST, TRAINING, split_of

FOLDERS = ("houou", "suphx", "luckyj")


def write(record, path):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(mjai_writing.write(record), encoding="utf-8")


@pytest.fixture
def sizes():
    """Writes a match to learn from into each folder, and the start of one that is held out.

    Gives the number of decisions in each of the former.
    """
    records, decisions = guided_matches(20)
    parts = np.array([split_of(record) for record in records])
    taught = np.flatnonzero(parts == TRAINING)[: len(FOLDERS)]
    for folder, number in zip(FOLDERS, taught, strict=True):
        write(records[number], Path("data/tenhou", folder, "taught.mjson"))
    held_out = records[np.flatnonzero(parts == TEST)[0]]
    write(replace(held_out, rounds=held_out.rounds[:1]), Path("data/tenhou/houou/held-out.mjson"))
    return [len(decisions[number]) for number in taught]


def tables_of(cli, study, *names):
    status, _, error = cli(f"reproduce {study} --scale 0.0001 --data data --runs runs")
    assert status == 0, error
    return [pd.read_csv(Path("results/mine", study, f"{name}.csv")) for name in names]


def discards_agreed(agent):
    found = lsac.agreement(agent, "data/tenhou/houou/held-out.mjson", device="cpu")
    return pytest.approx(found.to_dict()["discard"]["top1"], abs=1e-5)


@pytest.mark.usefixtures("sizes")
def test_the_page_of_strength_has_each_agents_own_rank_and_agreement(cli):
    matches, agreement = tables_of(cli, "riichi/strength", "matches", "agreement")
    row = matches.set_index(["agent", "against three of"]).loc["guide", "efficiency"]
    alone = lsac.evaluate("guide", "efficiency", "riichi", games=4, seating="solo")
    assert (row["matches"], row["mean rank"]) == (4, alone.mean_rank)
    assert row["deal in"] == pytest.approx(alone.deal_in_rate, abs=1e-5)
    discards = agreement.set_index("agent")["discard"]
    assert discards["guide"] == 1  # the games are its own
    assert discards["efficiency"] == discards_agreed("efficiency") != 1


@pytest.mark.usefixtures("sizes")
def test_two_agents_are_compared_by_their_discards_in_the_same_games(cli):
    Path("my.toml").write_text(
        'rules = "riichi"\n[tables.t]\ncompare = "top-1"\ncolumns = ["agent", "change"]\n'
        'rows = [{ agent = "guide" }, { agent = "efficiency" }]'
    )
    assert cli("reproduce my.toml --data data")[0] == 0
    change = pd.read_csv("results/mine/my/t.csv")["change"][1]
    assert 1 + change / 100 == discards_agreed("efficiency")


@pytest.mark.usefixtures("trained_in_this_process", "unmeasured")
def test_imitation_counts_what_it_learns_from_and_tests_on_what_is_held_out(cli, sizes):
    rows = tables_of(cli, "riichi/imitation", "discards")[0].set_index("model")
    for model, run, size in [
        ("suphx, top lobby", "suphx", sizes[0]),
        ("gao-cnn, all data", "gao-cnn", sum(sizes)),
        ("gao-gru, and then top lobby", "gao-gru-top", sizes[0]),
    ]:
        assert rows.loc[model, "decisions in the data"] == size
        assert rows.loc[model, "top-1"] == discards_agreed(f"runs/riichi/{run}")


@pytest.mark.usefixtures("sizes")
def test_what_the_beliefs_call_likelier_happens_more_often(cli):
    lsac.evaluate("guide", "guide", "mcr", games=8, save_games="data/botzone")
    (groups,) = tables_of(cli, "review/beliefs", "groups")
    for row in groups.itertuples():
        low, high = map(float, re.findall(r"[\d.]+", row.group))
        assert low <= 100 * row.stated <= high
    assert groups.groupby(["rules", "event"]).ngroups == 4
    for _, rows in groups.groupby("event"):
        likelier = rows["stated"] > np.average(rows["stated"], weights=rows["cases"])
        seldom, often = (
            np.average(part["true"], weights=part["cases"]) for _, part in rows.groupby(likelier)
        )
        assert often > 3 * seldom
