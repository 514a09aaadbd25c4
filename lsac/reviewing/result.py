"""A review: made from records, and told as JSON, as text and as the data of its page."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from operator import itemgetter
from pathlib import Path
from typing import Any

from envs.errors import LsacError
from envs.records.record import Record
from envs.rules import RULES
from envs.tiles import SEATS
from lsac.output.table import Share, Shown, Table
from lsac.records.reading import Reading, named, place_of, rules_in
from lsac.records.selection import nothing_found
from lsac.reviewing.figures import in_points
from lsac.reviewing.players import WINDS, seats_in
from lsac.reviewing.reasons import KINDS_OF_MISTAKE
from lsac.reviewing.replaying import Notes
from lsac.reviewing.report import write_report
from lsac.reviewing.reviewer import Reviewer
from lsac.reviewing.scene import Json
from lsac.roster.loading import Loaded

MOST_TOLD, WIDTH = 5, 100  # of the text: its mistakes, and the characters in a line
# The keys that are public. The others serve the page.
OF_A_DECISION = ("game", "round", "turn", "played", "best", "cost", "equal", "kind", "reason")
OF_AN_OPTION = ("name", "then", "value", "shanten", "useful", "worth", "furiten", "deal_in")


def points_text(points: float) -> str:
    """Riichi's points are whole, and those of the other rules are small."""
    return f"{points:,.{0 if points >= 20 or not points else 1 if points >= 2 else 2}f}"


def _printable(text: str) -> str:
    """A name from a record could hold codes that a terminal would obey."""
    return "".join(
        one if one.isprintable() or one == "\u3000" else ascii(one)[1:-1] for one in text
    )


def _move(decision: Json, which: str) -> str:
    """The `played` or the `best` move as a player would say it, such as `chow 345m (then 1z)`."""
    option = next(one for one in decision["options"] if one["name"] == decision[which])
    faces = option["tiles"]
    tiles = "".join(face[0] for face in faces) + faces[0][1] if faces else ""
    said = tiles if option["type"] == "discard" else f"{option['type']} {tiles}".strip()
    return f"{said} (then {option['then']})" if option["then"] else said


def _wrapped(text: str, indent: str = "") -> str:
    return textwrap.fill(
        text, WIDTH, initial_indent=indent, subsequent_indent=indent, break_on_hyphens=False
    )


def _only(keys: Sequence[str], entries: list[Json]) -> list[Json]:
    return [{key: one[key] for key in keys} for one in entries]


@dataclass(frozen=True, repr=False)
class Review(Shown):
    """docs/review.md explains each field."""

    player: str
    rules: str
    agent: str
    agent_source: str
    strength: str
    error: float
    agreement: float | None
    lost_per_round: float
    by_kind: dict[str, Json]
    games: list[Json]
    rounds: list[Json]
    decisions: list[Json]
    warnings: list[str]

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        decisions = [
            own | {"options": _only(OF_AN_OPTION, whole["options"])}
            for own, whole in zip(_only(OF_A_DECISION, self.decisions), self.decisions, strict=True)
        ]
        plain = {name: value for name, value in vars(self).items() if name != "rounds"}
        return plain | {"games": _only(("file", "seat"), self.games), "decisions": decisions}

    def for_the_page(self) -> Json:
        """With the tables to draw. Of several games, only the moves that have one are listed."""
        counts = {"all": len(self.decisions), "equal": sum(one["equal"] for one in self.decisions)}
        shown = [one for one in self.decisions if "table" in one]
        return vars(self) | {"decisions": shown, "counts": counts}

    def save(self, path: Any) -> Path:
        """Write the page: one HTML file, which needs no server and no network."""
        return write_report(self.for_the_page(), Path(path).expanduser())

    def _place(self, decision: Json) -> str:
        key = itemgetter("game", "round")
        (own,) = (one for one in self.rounds if key(one) == key(decision))
        parts = [f"game {decision['game']}"] * (len(self.games) > 1)
        if RULES[self.rules].several_rounds:
            parts.append(f"{WINDS[own['wind']].title()} {own['dealer'] + 1}")
            parts += [f"repeat {own['repeat']}"] * bool(own["repeat"])
        return ", ".join([*parts, f"turn {decision['turn']}"])

    def _tables(self) -> list[Table]:
        kinds = [
            {"where": name, "mistakes": own["mistakes"]}
            | {"points lost a round": points_text(own["lost_per_round"])}
            | {"share": Share(own["lost_per_round"] / (self.lost_per_round or 1))}
            for name, own in self.by_kind.items()
        ]
        rounds = f"{len(self.rounds):,} round" + "s" * (len(self.rounds) > 1)
        rounds += f" of {len(self.games):,} games" * (len(self.games) > 1)
        summary = "The player made no free decision."
        if self.agreement is not None:
            summary = (
                f"Agreement: {self.agreement:.1%} of {len(self.decisions):,} decisions. Points "
                f"lost a round: {points_text(self.lost_per_round)}, in {rounds}."
            )
        mistakes = sorted(
            (one for one in self.decisions if not one["equal"]), key=lambda one: -one["cost"]
        )
        rows = [
            {"when": self._place(one), "played": _move(one, "played"), "best": _move(one, "best")}
            | {"cost": points_text(one["cost"]), "why": one["reason"]}
            for one in mistakes[:MOST_TOLD]
        ]
        title = f"{_printable(self.player)}, reviewed by {self.agent} under the {self.rules} rules"
        note = f"Moves within {points_text(self.error)} points count as equal. {self.strength}"
        return [Table(title, kinds, summary), Table("The costliest moves", rows, note)]

    def __str__(self) -> str:
        kinds, worst = self._tables()
        lines = [
            kinds.title,
            kinds.note,
            "",
            kinds.text(),
            "",
            *[f"{worst.title}:"] * bool(worst.rows),
        ]
        for row in worst.rows:
            move = f"{row['played']} in place of {row['best']} cost {row['cost']}"
            lines += [f"  {row['when']}: {move}.", _wrapped(row["why"], "    ")]
        return "\n".join([*lines, "", _wrapped(worst.note), *map(_printable, self.warnings)])


def read_games(paths: Sequence[Path], quiet: bool) -> tuple[list[Record], Reading]:
    """All the games under some paths that have the rules of the first."""
    reading = Reading()
    batches = reading.study(paths, rules_in(paths), lambda _, games: list(games), quiet=quiet)
    games = [game for batch in batches for game in batch]
    if not games:
        raise nothing_found(reading, None, ())
    return games, reading


def review_games(
    games: Sequence[Record], player: str | int | None, agent: Loaded, reading: Reading
) -> Review:
    """For games of one rule set. `reading` has what was skipped on the way to them."""
    found = [
        pair for pair in zip(games, seats_in(games, player), strict=True) if pair[1] is not None
    ]
    games, seats = [game for game, _ in found], [seat or 0 for _, seat in found]
    reviewer = Reviewer(agent, games[0].rules, len(games))
    notes = Notes(games, seats, reviewer)
    notes.take(reading)
    if not notes.rounds:
        first = reading.inexact[0] if reading.inexact else None
        cause = f"{named(first)}: {first['reason']}" if first else "it has no round"
        raise LsacError(f"no round of this record can be replayed: {cause}.")
    decisions, rounds = (
        sorted(own, key=itemgetter("game", "round")) for own in (notes.decisions, notes.rounds)
    )
    lost: dict[tuple[int, int], float] = {}
    for one in decisions:
        lost[one["game"], one["round"]] = lost.get((one["game"], one["round"]), 0) + one["cost"]
    for one in rounds:
        one["lost"] = in_points(lost.get((one["game"], one["round"]), 0))
    by_kind = {}
    for kind in KINDS_OF_MISTAKE if RULES[games[0].rules].has_riichi else KINDS_OF_MISTAKE[:-1]:
        own = [one for one in decisions if one["kind"] == kind]
        by_kind[kind] = {"mistakes": sum(not one["equal"] for one in own)}
        by_kind[kind]["lost_per_round"] = in_points(sum(one["cost"] for one in own) / len(rounds))  # type: ignore[assignment]
    names = [
        [name or f"seat {(seat + game.first_seat) % SEATS}" for seat, name in enumerate(game.names)]
        for game in games
    ]
    own_names = {all_four[seat] for all_four, seat in zip(names, seats, strict=True)}
    agreed = sum(one["played"] == one["best"] for one in decisions)
    return Review(
        player=own_names.pop() if len(own_names) == 1 else f"The players in seat {player or 0}",
        rules=games[0].rules,
        **reviewer.about(),
        agreement=agreed / len(decisions) if decisions else None,
        lost_per_round=in_points(sum(lost.values()) / len(rounds)),
        by_kind=by_kind,
        games=[
            {
                "file": Path(named(place_of(game))).name,
                "names": own,
                "seat": seat,
                "final_scores": final,
            }
            for game, own, seat, final in zip(games, names, seats, notes.final_scores, strict=True)
        ],
        rounds=rounds,
        decisions=decisions,
        warnings=[f"Skipped {named(one)}: {one['reason']}." for one in reading.refused]
        + [f"Not exact: {named(one)}: {one['reason']}." for one in reading.inexact],
    )
