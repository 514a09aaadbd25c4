"""The way of a review: read the games, replay them, judge each move, explain it, and sum up."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from operator import itemgetter
from pathlib import Path

import numpy as np

from envs.errors import LsacError
from envs.game import ONLY, take_rows
from envs.records.record import INFERRED, STATED, Record
from envs.records.table_words import table_report, table_text
from envs.rules import RULES
from envs.tiles import SEATS
from lsac.arena.statistics import student_95
from lsac.output.scene import Json
from lsac.play.rollout import repeatable_arithmetic
from lsac.records.reading import Reading, named, place_of, rules_in
from lsac.records.selection import nothing_found
from lsac.reviewing.figures import in_points, options_of, threats_of
from lsac.reviewing.players import seats_in
from lsac.reviewing.reasons import KINDS_OF_MISTAKE, RIICHI, Position, kind_of, reason_for
from lsac.reviewing.replaying import Moments, Replay, pictures_of, replayed
from lsac.reviewing.result import Review
from lsac.reviewing.reviewer import Reviewer
from lsac.reviewing.standing import end_by_win, standing_as_cause
from lsac.reviewing.traits import traits_of
from lsac.roster.loading import Loaded

MOST_PICTURED = 40  # of several games, only the costliest moves get their tables
FEWEST_ROUNDS = 4  # for an interval


def read_games(paths: Sequence[Path], quiet: bool) -> tuple[list[Record], Reading]:
    """All the games under some paths that have the rules of the first."""
    reading = Reading()
    batches = reading.study(paths, rules_in(paths), lambda _, games: list(games), quiet=quiet)
    games = [game for batch in batches for game in batch]
    if not games:
        raise nothing_found(reading, None, ())
    return games, reading


def _judged(now: Moments, reviewer: Reviewer) -> list[Json]:
    """The free decisions among one moment of each of some games."""
    opinion, decisions = reviewer.judge(now.view, now.game, now.played), []
    all_options = options_of(now.view, opinion.then, reviewer.beliefs)
    all_threats = threats_of(now.view, reviewer.beliefs)
    for row in np.flatnonzero(now.is_free).tolist():
        options = {option["action"]: option for option in all_options[row]}
        for action, option in options.items():
            option["value"] = in_points(float(opinion.values[row, action]))
        played, best = options[now.played[row]], options[opinion.best[row]]
        position, reason = Position(reviewer.rules, all_threats[row]), None
        if (cost := in_points(best["value"] - played["value"])) > reviewer.error:
            view = take_rows(now.view, ONLY + row)
            standing = standing_as_cause(view, cost, opinion.even_cost[row], reviewer.error)
            kong_dora = reviewer.rules.has_riichi and bool(view.details["kong_dora"][0])
            position = Position(
                reviewer.rules, all_threats[row], kong_dora, end_by_win(view), standing
            )
            moves = traits_of(view, (played, best), opinion.then[ONLY + row])
            reason = reason_for(moves[0], moves[1], position)
        ranked = sorted(options.values(), key=lambda option: (option is not best, -option["value"]))
        decisions.append(
            {
                "game": int(now.game[row]) + 1,
                "round": int(now.view.details["round"][row]) + 1,
                "turn": int(now.turn[row]),
                "step": int(now.step[row]),
                "played": played["name"],
                "best": best["name"],
                "cost": cost,
                "equal": reason is None,
                "kind": None if played is best else kind_of(played, best, position),
                "reason": reason,
                "options": ranked,
                "opponents": position.threats,
            }
        )
    return decisions


def _all_judged(replay: Replay, reviewer: Reviewer, on_round: Callable[[], object]) -> list[Json]:
    decisions, reached = [], np.full(len(replay.final_scores), -1)
    with repeatable_arithmetic():
        for now in replay.steps:
            decisions += _judged(now, reviewer)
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


def interval_of(losses: Sequence[float]) -> list[float] | None:
    """The 95% interval for the mean loss of a round. A few rounds hold most of the loss, so it is
    Student's interval for the mean's logarithm."""
    if len(losses) < FEWEST_ROUNDS or not any(losses):
        return None
    mean, error = np.mean(losses), np.std(losses, ddof=1) / np.sqrt(len(losses))
    factor = np.exp(student_95(len(losses) - 1) * error / mean)
    return [in_points(float(mean / factor)), in_points(float(mean * factor))]


def _sums(decisions: list[Json], rounds: list[Json], kinds: Sequence[str]) -> Json:
    """The figures of the summary. Each round is given what was lost in it."""
    lost: dict[tuple[int, int], float] = defaultdict(float)
    for decision in decisions:
        lost[decision["game"], decision["round"]] += decision["cost"]
    for entry in rounds:
        entry["lost"] = in_points(lost[entry["game"], entry["round"]])
    by_kind = {}
    for kind in kinds:
        of_kind = [decision for decision in decisions if decision["kind"] == kind]
        by_kind[kind] = {
            "mistakes": sum(not decision["equal"] for decision in of_kind),
            "lost_per_round": in_points(sum(map(itemgetter("cost"), of_kind)) / len(rounds)),
        }
    agreed = sum(decision["played"] == decision["best"] for decision in decisions)
    return {
        "lost_per_round": in_points(sum(lost.values()) / len(rounds)),
        "lost_interval": interval_of([entry["lost"] for entry in rounds]),
        "agreement": agreed / len(decisions) if decisions else None,
        "by_kind": by_kind,
    }


def _entry_of(game: Record, seat: int, final_scores: list[int] | None) -> Json:
    numbers = ((place + game.first_seat) % SEATS for place in range(SEATS))
    names = [name or f"seat {number}" for name, number in zip(game.names, numbers, strict=True)]
    file = Path(named(place_of(game))).name
    return {
        "file": file,
        "names": names,
        "seat": seat,
        "table": table_report(game),
        "final_scores": final_scores,
    }


def _least_told(games: Sequence[Record]) -> Record:
    """For games at one table: one of them, with each rule only as certain as it is in all."""
    sources = {}
    for rule in games[0].sources:
        if None not in (told := {game.sources.get(rule) for game in games}):
            sources[rule] = INFERRED if INFERRED in told else STATED
    return replace(games[0], sources=sources)


def _rules_at(games: Sequence[Record]) -> Json:
    """The rules of the usual table as data, and those of every table in words."""
    numbers = defaultdict(list)
    for number, game in enumerate(games, 1):
        numbers[game.table].append(number)
    groups = sorted(numbers.values(), key=len, reverse=True)
    usual, *others = (_least_told([games[number - 1] for number in group]) for group in groups)
    lines = [table_text(usual)]
    for group, game in zip(groups[1:], others, strict=True):
        listed = f"games {', '.join(map(str, group))}" if group[1:] else f"game {group[0]}"
        lines.append(f"Other rules held in {listed}. {table_text(game)}")
    return {"table": table_report(usual), "assumed": "\n".join(lines)}


def _warnings(reading: Reading, entries: list[Json], is_by_name: bool) -> list[str]:
    warnings = [f"Skipped {named(entry)}: {entry['reason']}." for entry in reading.refused]
    warnings += [f"Not exact: {named(entry)}: {entry['reason']}." for entry in reading.inexact]
    if reading.copies:
        warnings.append(f"Copies of these games, left out: {reading.copies:,}.")
    shared = sum(entry["names"].count(entry["names"][entry["seat"]]) > 1 for entry in entries)
    if shared and is_by_name:
        games = "1 game" if shared == 1 else f"{shared:,} games"
        warnings.append(
            f"Several seats have this name in {games}. One of them is reviewed in each."
        )
    return warnings


def review_games(
    games: Sequence[Record],
    player: str | int | None,
    agent: Loaded,
    reading: Reading,
    on_round: Callable[[], object] = lambda: None,
) -> Review:
    """For games of one rule set. `reading` has what was skipped on the way to them."""
    found = zip(games, seats_in(games, player), strict=True)
    games, seats = zip(*((game, seat) for game, seat in found if seat is not None), strict=True)
    rules = RULES[games[0].rules]
    reviewer, replay = Reviewer(agent, rules.name, len(games)), replayed(games, seats, reading)
    if not replay.rounds:
        first = reading.inexact[0] if reading.inexact else None
        cause = f"{named(first)}: {first['reason']}" if first else "it has no round"
        raise LsacError(f"no round of this record can be replayed: {cause}.")
    decisions = _all_judged(replay, reviewer, on_round)
    entries = list(map(_entry_of, games, seats, replay.final_scores))
    names = {entry["names"][entry["seat"]] for entry in entries}
    kinds = [kind for kind in KINDS_OF_MISTAKE if rules.has_riichi or kind != RIICHI]
    review = Review(
        player=min(names) if len(names) == 1 else f"The players in seat {player}",
        rules=rules.name,
        **_rules_at(games),
        **reviewer.about(),
        **_sums(decisions, replay.rounds, kinds),
        games=entries,
        rounds=replay.rounds,
        decisions=decisions,
        warnings=_warnings(reading, entries, player in names),
    )
    _add_pictures(review, games, reviewer.beliefs is not None)
    return review
