"""The way of a review: read the games, replay them, judge each move, explain it, and sum up."""

from collections import Counter
from collections.abc import Callable, Sequence
from operator import itemgetter
from pathlib import Path

import numpy as np

from envs.errors import LsacError, flag
from envs.records.dates import date_in
from envs.records.record import Record
from envs.records.table_words import in_words
from envs.rules import RULES, check_rules
from envs.rules.tables import Words
from envs.texts import listed, marked, tr, tr_as, tr_count
from lsac.output.scene import Json
from lsac.play.rollout import repeatable_arithmetic
from lsac.records.reading import Reading, named, place_of
from lsac.reviewing.figures import in_points
from lsac.reviewing.judging import judged
from lsac.reviewing.players import name_of, player_in, seats_in
from lsac.reviewing.progress import Losses, progress_of
from lsac.reviewing.reasons import KINDS_OF_MISTAKE, RIICHI
from lsac.reviewing.replaying import Replay, pictures_of, replayed
from lsac.reviewing.result import MOST_PICTURED, Review
from lsac.reviewing.reviewer import Reviewer
from lsac.reviewing.tables import at_its_table, credit, given_rules, report_of_table, tables_at
from lsac.roster.loading import Loaded


def read_games(paths: Sequence[Path], quiet: bool) -> tuple[list[Record], Reading]:
    """All the games under some paths."""
    reading = Reading(one_seat=True)
    batches = reading.study(paths, None, lambda _, games: list(games), quiet=quiet)
    if not (games := [game for batch in batches for game in batch]):
        raise reading.nothing_read()
    return games, reading


def under_one_rule_set(
    games: Sequence[Record], rules: str | None
) -> tuple[list[Record], list[str]]:
    """The games under some rules, by default the commonest; and a warning for each other set."""
    counts = Counter(game.rules for game in games)
    if rules is None:
        ((rules, _),) = counts.most_common(1)
    check_rules(rules)
    if rules not in counts:
        raise LsacError(f"none of these is a game of {rules}. They are of {', '.join(counts)}.")
    warnings: list[str] = [
        tr_count(
            "Left out: {count} game of {rules}, which {flag} would review.",
            "Left out: {count:,} games of {rules}, which {flag} would review.",
            count,
            rules=tr_as("rules", name),
            flag=flag("rules", name),
        )
        for name, count in counts.items()
        if name != rules
    ]
    return [game for game in games if game.rules == rules], warnings


def _all_judged(replay: Replay, reviewer: Reviewer, on_round: Callable[[], object]) -> list[Json]:
    decisions, reached = [], np.full(len(replay.final_scores), -1)
    with repeatable_arithmetic():
        for now in replay.steps:
            decisions += judged(now, reviewer)
            for _ in np.flatnonzero(now.view.details["round"] != reached[now.game]):
                on_round()
            reached[now.game] = now.view.details["round"]
    return sorted(decisions, key=itemgetter("game", "step"))


def _add_pictures(review: Review, games: Sequence[Record], with_truths: bool) -> None:
    """Of the table, to every decision and finished round of a game, or to the worst of several."""
    shown = review.decisions if len(games) == 1 else review.mistakes()[:MOST_PICTURED]
    for number in {decision["game"] for decision in shown} if games[1:] else {1}:
        steps = {decision["step"]: decision for decision in shown if decision["game"] == number}
        seat = review.games[number - 1]["seat"]
        at_steps, at_ends = pictures_of(games[number - 1], seat, steps, with_truths)
        for step, decision in steps.items():
            decision["table"] = at_steps[step]
    if len(games) == 1:
        for entry in review.rounds:
            if entry["ending"]:
                entry["table"] = at_ends[entry["round"] - 1]


def _entry_of(game: Record, seat: int, final_scores: list[int] | None) -> Json:
    return {
        "file": Path(named(place_of(game))).name,
        "date": game.date and str(game.date),
        "names": [name_of(game, other) for other in range(game.players)],
        "seat": seat,
        "shows_one_seat": game.shows_one_seat,
        "table": report_of_table(game, seat),
        "final_scores": final_scores and final_scores[: game.players],
    }


def _warnings(reading: Reading, entries: list[Json], player: object) -> list[str]:
    warnings: list[str] = [
        tr("Skipped {place}: {reason}.", place=named(entry), reason=entry["reason"])
        for entry in reading.refused
    ]
    warnings += [
        tr("Not exact: {place}: {reason}.", place=named(entry), reason=entry["reason"])
        for entry in reading.inexact
    ]
    if reading.copies:
        warnings.append(tr("Copies of these games, left out: {count:,}.", count=reading.copies))
    if shared := sum(entry["names"].count(player) > 1 for entry in entries):
        warnings.append(
            tr_count(
                "Several seats have this name in {count} game. One of them is reviewed.",
                "Several seats have this name in {count:,} games. One of them is reviewed in each.",
                shared,
            )
        )
    return warnings


def _broken_off(games: Sequence[Record]) -> list[str]:
    message = marked("{place} breaks off within a round, and is reviewed as far as it goes.")
    logs = (game for game in games if game.shows_one_seat and game.rounds[-1].change is None)
    return [tr(message, place=named(place_of(game))) for game in logs]


def _overruled(games: Sequence[Record], given: Json) -> list[str]:
    found = [in_words(game.table, rule) for game in games for rule in credit(game, given)]
    if not found:
        return []
    rules = listed(dict.fromkeys(found))
    return [tr("Against the table that was given, the play shows: {rules}.", rules=rules)]


def review_games(
    games: Sequence[Record],
    player: str | int | None,
    agent: Loaded,
    reading: Reading,
    on_round: Callable[[], object] = lambda: None,
    table: Words = None,
) -> Review:
    """For games of one rule set. `reading` has what was skipped on the way to them."""
    rules, given = RULES[games[0].rules], given_rules(games[0].rules, table)
    found = zip(games, seats_in(games, player), strict=True)
    games, seats = zip(*((game, seat) for game, seat in found if seat is not None), strict=True)
    games = [at_its_table(game, seat, given) for game, seat in zip(games, seats, strict=True)]
    reviewer, replay = Reviewer(agent, rules.name, len(games)), replayed(games, seats, reading)
    if not replay.rounds:
        first = reading.inexact[0] if reading.inexact else None
        cause = f"{named(first)}: {first['reason']}" if first else "it has no round"
        raise LsacError(f"no round of this record can be replayed: {cause}.")
    overruled, decisions = _overruled(games, given), _all_judged(replay, reviewer, on_round)
    for game in games:
        game.date = game.date or date_in(Path(game.path).name)
    kinds = [kind for kind in KINDS_OF_MISTAKE if rules.has_riichi or kind != RIICHI]
    losses = Losses(decisions, replay.rounds, kinds)
    for entry, lost in zip(replay.rounds, losses.of_rounds(), strict=True):
        entry["lost"] = in_points(lost)
    entries = list(map(_entry_of, games, seats, replay.final_scores))
    agreed = sum(decision["played"] == decision["best"] for decision in decisions)
    review = Review(
        player=player_in(games, seats, player),
        rules=rules.name,
        **tables_at(games, seats),
        **reviewer.about(),
        **losses.sums(),
        agreement=agreed / len(decisions) if decisions else None,
        progress=progress_of(losses, [game.date for game in games]),
        games=entries,
        rounds=replay.rounds,
        decisions=decisions,
        warnings=[*overruled, *_broken_off(games), *_warnings(reading, entries, player)],
    )
    _add_pictures(review, games, reviewer.beliefs is not None)
    return review
