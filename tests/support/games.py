"""Records of our own making, for tests."""

from functools import cache

import numpy as np
from tables import played_by, seeds

import lsac
from envs.game import start_of
from envs.records import mjai_writing
from envs.records.formats import games_in
from envs.records.record import Record, RecordError
from envs.records.replay import replay
from envs.rules import make_game
from envs.table_rules import TENHOU

NAMES = ["Ann", "東風 <b>", "Cy", "Di"]


@cache
def matches_at(table, count, agent="guide"):
    """Whole Riichi matches of an agent: each one's record, and its decisions as it played them."""
    game, decisions = make_game("riichi", count), [[] for _ in range(count)]
    game.start(np.arange(count), start_of(table=table, goes_on=True), seeds(count))
    for tables, view, actions in played_by(lsac.load_agent(agent, "riichi"), game):
        for row, number in enumerate(tables):
            decisions[number].append((view, row, actions[row]))
    records = [Record("riichi", NAMES, game.rounds_of(number), table) for number in range(count)]
    return records, decisions


def guided_matches(count=12):
    return matches_at(TENHOU, count)


def write_matches(folder, count=12):
    folder.mkdir(parents=True, exist_ok=True)
    for number, record in enumerate(guided_matches(count)[0]):
        (folder / f"{number:02}.mjson").write_text(mjai_writing.write(record), encoding="utf-8")
    return folder


def read_document(data):
    """The games of a file. The first that cannot be read is raised."""
    for game in games_in(data):
        if isinstance(game, RecordError):
            raise game
        yield game


def replayed(text, watch=None):
    return list(replay(read_document(text if isinstance(text, bytes) else text.encode()), watch))


def rows_equal(first, first_row, second, second_row):
    return all(
        np.array_equal(a[first_row], b[second_row]) for a, b in zip(first, second, strict=True)
    )
