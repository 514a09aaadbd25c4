"""How many mistakes a review can explain, and whether the agent cares for the reasons given."""

import heapq
from collections import defaultdict
from collections.abc import Iterator
from itertools import permutations
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from envs.game import ONLY, take_rows
from lsac.output.scene import Json
from lsac.output.table import Share, Table
from lsac.reviewing.figures import options_of, threats_of
from lsac.reviewing.players import seats_in
from lsac.reviewing.reasons import EDGES, NO_FIGURE, WEIGHTY, Position, edges_of
from lsac.reviewing.replaying import replayed
from lsac.reviewing.review import review_games
from lsac.reviewing.reviewer import Reviewer
from lsac.reviewing.standing import STANDING_DECIDES
from lsac.reviewing.traits import traits_of
from lsac.roster.loading import BEST, load_agent
from lsac.studies.context import Parts, Setup
from lsac.studies.review.scale import first_games


class Games(NamedTuple):
    """The first files of a folder of the outside records, and whose moves are reviewed."""

    folder: str
    files: int
    player: str


SETS = {
    "LuckyJ": Games("tenhou/luckyj", 48, "LuckyJ"),
    "top lobby, first dealers": Games("tenhou/houou", 48, "east"),
    "Botzone, first dealers": Games("botzone/judge", 35, "east"),
}
WEIGHED, RIVALS, WIDEST, NONE = "top lobby, first dealers", 4, 6, "none"


def _explained(setup: Setup, name: str) -> dict[str, object]:
    records, reading = first_games(setup, *SETS[name][:2])
    agent = load_agent(BEST, records[0].rules)
    mistakes = review_games(records, SETS[name].player, agent, reading).mistakes()
    row: dict[str, object] = {"player": name, "games": len(records), "mistakes": len(mistakes)}
    for column, words in (("by the standing", STANDING_DECIDES), ("unexplained", NO_FIGURE)):
        count = sum(words in mistake["reason"] for mistake in mistakes)
        row[column] = Share(count / len(mistakes) if mistakes else None)
    return row


def _pairs(setup: Setup) -> Iterator[tuple[Json, Json, Position]]:
    """Each two of the best few moves of every decision, both ways round, with their traits."""
    records, reading = first_games(setup, *SETS[WEIGHED][:2])
    seats, rules = [seat or 0 for seat in seats_in(records, SETS[WEIGHED].player)], records[0].rules
    reviewer = Reviewer(load_agent(BEST, rules), rules, len(records))
    for now in replayed(records, seats, reading).steps:
        _, values, then, _ = reviewer.judge(now.view, now.game)
        options = options_of(now.view, then, reviewer.beliefs)
        threats = threats_of(now.view, reviewer.beliefs)
        for row in np.flatnonzero(now.is_free):
            valued = [move | {"value": values[row, move["action"]]} for move in options[row]]
            valued = [move for move in valued if move["type"] not in ("win", "abort")]
            rivals = heapq.nlargest(RIVALS, valued, key=itemgetter("value"))
            view, position = take_rows(now.view, ONLY + row), Position(reviewer.rules, threats[row])
            moves = traits_of(view, rivals, then[ONLY + row])
            yield from ((move, other, position) for move, other in permutations(moves, 2))


def _preference(gaps: list[float]) -> dict[str, object]:
    if not (unequal := np.count_nonzero(gaps)):
        return {"pairs": len(gaps)}
    share = Share(float(np.sum(np.array(gaps) > 0) / unequal))
    return {"pairs": len(gaps), "preferred": share, "mean gain": round(float(np.mean(gaps)))}


def reasons(setup: Setup) -> Parts:
    """The share of mistakes that have no reason, and how the agent weighs each kind of reason."""
    explained = [_explained(setup, name) for name in SETS]
    by_reason, by_width = defaultdict(list), defaultdict(list)
    for move, other, position in _pairs(setup):
        ours, theirs = edges_of(move, other, position), edges_of(other, move, position)
        first, gap = next(iter(ours), NONE), move["value"] - other["value"]
        if first not in theirs and not WEIGHTY.keys() & theirs:
            by_reason[first].append(gap)
        is_a_step_back = (move["shanten"], other["shanten"]) == (2, 1) and other["useful"]
        if is_a_step_back and WEIGHTY.keys() & {*ours, *theirs} == {"speed"}:
            by_width[min(WIDEST, move["useful"] // other["useful"])].append(gap)
    names = [name for name in (*EDGES, NONE) if name in by_reason]
    preferences = [{"reason": name} | _preference(by_reason[name]) for name in names]
    widths = [
        {"times the useful tiles, at least": times} | _preference(gaps)
        for times, gaps in sorted(by_width.items())
    ]
    of_sets = (
        "Each set is the first games of its folder. A mistake is put down to the standing if the "
        "agent finds none in the same position at even scores. It is unexplained if neither the "
        "standing nor any figure favours the agent's move."
    )
    of_preferences = (
        "With many kinds of reason, one might favour a move by chance. So the pairs here are all "
        f"those among the {RIVALS} best moves that do not end the round, in each decision of "
        "the top lobby's set, whatever was played. A pair counts for the first reason that would "
        "be given for one move, if the other has neither that nor a weighty one. The share is of "
        "the pairs whose values differ, and it would be half for a reason that the agent does not "
        "care for. The gain is in points."
    )
    of_widths = (
        "Width always costs a step, so it has no row above. These are the same pairs, of a "
        "2-shanten and a 1-shanten hand with no other weighty reason between them. The agent "
        "seldom steps back, but more often the wider the hand that it gets."
    )
    return {
        "explained": Table("Mistakes without a reason", explained, of_sets),
        "preferences": Table("Whether the agent cares for a reason", preferences, of_preferences),
        "widths": Table("A step back to a wider hand", widths, of_widths),
    }
