"""What players of known strength lose a round before the shipped reviewer."""

import tempfile
from dataclasses import replace
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import Any, NamedTuple

from envs.positions.described import WINDS
from envs.records.record import Record
from envs.records.sources import files_in
from envs.rules import RULES
from envs.texts import marked
from envs.tiles import SEATS
from lsac.arena.match import MatchSettings
from lsac.arena.result import evaluate_match
from lsac.output.table import Estimate, Share, Table
from lsac.records.reading import Reading
from lsac.reviewing.progress import interval_of
from lsac.reviewing.result import Review
from lsac.reviewing.review import read_games, review_games
from lsac.roster.loading import BEST, load_agent
from lsac.studies.context import Parts, Setup, scaled

LOST = "points lost a round"
GAMES = 100  # of each player; a quarter as many whole matches for those that are rule-based


class Recorded(NamedTuple):
    """A player of the outside records: a name, or the first dealer where that name is not it."""

    folder: str
    name: str = ""
    beside: str = ""


RECORDED = {
    marked("LuckyJ, a 10-dan bot"): Recorded("tenhou/luckyj", name="LuckyJ"),
    marked("Suphx, a 10-dan bot"): Recorded("tenhou/suphx", name="Suphx"),
    marked("people in Tenhou's top lobby"): Recorded("tenhou/houou"),
    marked("people in Tenhou's second lobby"): Recorded("tenhou/suphx", beside="Suphx"),
}
RULE_BASED = {
    "guide": marked("guide, our rule-based teacher"),
    "efficiency": marked("efficiency, which plays for speed alone"),
    "random": marked("random moves"),
}


def first_games(setup: Setup, folder: str, count: int) -> tuple[list[Record], Reading]:
    """Without their lobbies, so that all players are judged by the same placement points."""
    files = files_in(setup.records(folder))[: scaled(count, setup.scale, 2)]
    games, reading = read_games(files, quiet=True)
    return [replace(game, lobby="") for game in games], reading


def _of_records(setup: Setup, player: Recorded, count: int) -> Review:
    games, reading = first_games(setup, player.folder, count)
    games = [game for game in games if game.names[0] != player.beside or not player.beside]
    agent = load_agent(BEST, games[0].rules)
    return review_games(games, player.name or WINDS[0], agent, reading)


def _of_own_games(setup: Setup, name: str, rules: str, count: int) -> Review:
    count = scaled(count // 4 if RULES[rules].several_rounds else count, setup.scale, 2)
    player, agent = load_agent(name, rules), load_agent(BEST, rules)
    with tempfile.TemporaryDirectory() as folder:
        terms, saved = MatchSettings(rules, games=count), Path(folder, "games")
        evaluate_match(player, agent, terms, True, saved, setup.workers)
        games, reading = read_games([saved], quiet=True)
    return review_games(games, name, agent, reading)


def _row(who: str, review: Review) -> dict[str, Any]:
    form = ",.0f" if RULES[review.rules].has_riichi else ".2f"
    ends = (review.lost_interval[0], review.lost_interval[1]) if review.lost_interval else None
    row = {"rules": review.rules, "player": who, "rounds": len(review.rounds)}
    row |= {LOST: Estimate(review.lost_per_round, ends, form), "agreement": Share(review.agreement)}
    by_game = groupby(review.rounds, itemgetter("game"))
    intervals = [interval_of([entry["lost"] for entry in rounds]) for _, rounds in by_game]
    if hits := [low <= review.lost_per_round <= high for low, high in filter(None, intervals)]:
        row["one game's interval holds it"] = Share(sum(hits) / len(hits))
    return row


def scale_of(
    setup: Setup, recorded: dict[str, Recorded], rule_sets: list[str], games: int
) -> Table:
    """Of some recorded players, and of the rule-based ones under some rules."""
    rows = [_row(who, _of_records(setup, player, games)) for who, player in recorded.items()]
    for rules in rule_sets:
        rows += [
            _row(who, _of_own_games(setup, name, rules, games)) for name, who in RULE_BASED.items()
        ]
    note = (
        "The recorded players are from the first games of each folder. The people are the first "
        "dealers, and those of the second lobby are the opponents of Suphx. The rule-based players "
        "play against the shipped agent on the test deals. The intervals are 95%, over rounds. The "
        "last column checks the interval that a review gives for one match: it is the share of "
        "the matches whose interval holds the mean of all."
    )
    return Table("Points lost a round", rows, note)


def scale(setup: Setup) -> Parts:
    """The scale that a review of four players shows."""
    names = [name for name, rules in RULES.items() if rules.players == SEATS]
    names.sort(key=lambda name: not RULES[name].has_riichi)
    return {"scale": scale_of(setup, RECORDED, names, GAMES)}
