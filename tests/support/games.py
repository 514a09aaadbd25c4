"""Records of our own making, for tests."""

import json
from dataclasses import replace
from functools import cache
from itertools import groupby

import numpy as np
from tables import played_by, seeds

import lsac
from envs.game import start_of
from envs.records import mjai_writing
from envs.records.formats import games_in
from envs.records.record import Record, RecordError, names_of
from envs.records.replay import replay
from envs.rules import make_game, riichi_rules
from envs.table_rules import TENHOU

NAMES = ["Ann", "東風 <b>", "Cy", "Di"]


@cache
def matches_at(table, count, agent="guide"):
    """Whole Riichi matches of an agent: each one's record, and its decisions as it played them."""
    rules = riichi_rules(table.players).name
    game, decisions = make_game(rules, count), [[] for _ in range(count)]
    game.start(np.arange(count), start_of(table=table, goes_on=True), seeds(count))
    for tables, view, actions in played_by(lsac.load_agent(agent, rules), game):
        for row, number in enumerate(tables):
            decisions[number].append((view, row, actions[row]))
    names = names_of(NAMES[: table.players])
    records = [Record(rules, names, game.rounds_of(number), table) for number in range(count)]
    return records, decisions


def guided_matches(count=12):
    """A match depends on its number alone, so fewer are the first of the usual twelve."""
    records, decisions = matches_at(TENHOU, max(count, 12))
    return records[:count], decisions[:count]


def write_matches(folder, count=12, most_rounds=None):
    folder.mkdir(parents=True, exist_ok=True)
    for number, record in enumerate(guided_matches(count)[0]):
        text = mjai_writing.write(replace(record, rounds=record.rounds[:most_rounds]))
        (folder / f"{number:02}.mjson").write_text(text, encoding="utf-8")
    return folder


def as_akagi_saves(record, seat):
    """A played record as an mjai log of what one seat saw, with only the keys that Akagi writes."""
    events = [json.loads(line) for line in mjai_writing.write(record).splitlines()]
    keys = {"hora": ("actor", "target", "deltas", "ura_markers"), "ryukyoku": ("deltas",)}
    for is_a_win, run in groupby(events, lambda event: event["type"] == "hora"):
        wins = list(run) if is_a_win else []
        total = np.sum([win["deltas"] for win in wins], axis=0).tolist()
        for win in wins:
            win["deltas"] = total
    for event in events:
        kind = event["type"]
        if kind == "start_game":
            event["id"] = seat
        elif kind == "start_kyoku":
            hands = enumerate(event["tehais"])
            event["tehais"] = [hand if owner == seat else ["?"] * 13 for owner, hand in hands]
        elif kind == "tsumo" and event["actor"] != seat:
            event["pai"] = "?"
        elif kind == "nukidora":
            event["type"] = "kita"
        elif kind in keys:
            for key in event.keys() - {"type", *keys[kind]}:
                del event[key]
            if not any(event["deltas"]):
                del event["deltas"]
    return "".join(f"{json.dumps(event)}\n" for event in events)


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
