"""Records of our own making, for tests."""

from functools import cache

import numpy as np
from tables import dealt, played_by

from agents.guide import PriorityGuide
from envs.records import mjai_writing
from envs.records.formats import games_in
from envs.records.record import Record, RecordError
from envs.records.replay import replay

NAMES = ["Ann", "東風 <b>", "Cy", "Di"]


@cache
def guided_matches(count=12):
    """Whole Riichi matches of the guide: each one's record, and its decisions as it played them."""
    game, decisions = dealt(count, 0, "riichi"), [[] for _ in range(count)]
    for tables, view, actions in played_by(PriorityGuide(), game):
        for row, table in enumerate(tables):
            decisions[table].append((view, row, actions[row]))
    return [Record("riichi", NAMES, game.rounds_of(table)) for table in range(count)], decisions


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
