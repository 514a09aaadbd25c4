"""A finished review, told as JSON, as text and as the data of its page."""

from dataclasses import dataclass
from operator import itemgetter
from pathlib import Path
from typing import Any

from envs.rules import RULES
from envs.texts import sentences, tr, tr_as, tr_count
from lsac.output.language import ENGLISH, translated
from lsac.output.scene import Json
from lsac.output.table import Share, Shown, Table
from lsac.reviewing.players import printable
from lsac.reviewing.progress import BY_GAMES
from lsac.reviewing.report import report_of
from lsac.reviewing.wording import (
    OF_AN_OPTION,
    ROUNDS,
    in_language,
    move_text,
    only,
    points_text,
    wrapped,
)
from lsac.system.files import write_text
from lsac.system.outputs import Output

MOST_TOLD = 5  # mistakes, in the text
MOST_PICTURED = 40  # of several games, only the costliest moves get their tables
# The keys that are public. The others serve the page.
OF_A_DECISION = (
    *("game", "round", "turn", "hand", "melds", "rivers", "position"),
    *("played", "best", "cost", "equal", "kind", "reason"),
)
OF_A_GAME = ("file", "date", "seat", "shows_one_seat", "table")
LOST = tr("points lost a round")
SCALE_NOTE = tr(
    "The scale is what others lose a round before the same reviewer. The reviewer loses none, "
    "so this is a distance from its play, and players who are stronger than it lose points too."
)


def _move(decision: Json, which: str) -> str:
    """The `played` or the `best` move."""
    return move_text(next(move for move in decision["options"] if move["name"] == decision[which]))


def _with_interval(sums: Json, like: float) -> str:
    ends = "-".join(points_text(end, like) for end in sums["lost_interval"] or ())
    mean = points_text(sums["lost_per_round"], like)
    return f"{mean} ({ends})" if ends else mean


def _change_text(change: Json | None, like: float) -> str:
    if not change or not change["interval"]:
        return ""
    low, high = change["interval"]
    measured = tr(
        "From the earlier half of the games to the later, the loss changes by {points} points a "
        "round (95% interval: {low} to {high}).",
        points=points_text(change["points"], like),
        low=points_text(low, like),
        high=points_text(high, like),
    )
    return sentences([measured, tr("That may be chance.") if low <= 0 <= high else ""])


def report_file(path: Any, overwrite: bool) -> Output:
    """Refuses a path at which a report would replace anything but an earlier one."""
    return Output("a review", [Path(path).expanduser()], overwrite)


@dataclass(frozen=True, repr=False)
class Review(Shown):
    """docs/review.md explains each field. They are in English, whatever the `language`."""

    player: str
    rules: str
    table: Json | None
    assumed: str
    agent: str
    agent_source: str
    reviewer: str
    strength: str
    error: float
    lost_per_round: float
    lost_interval: list[float] | None
    scale: list[Json]
    agreement: float | None
    by_kind: dict[str, Json]
    progress: Json | None
    games: list[Json]
    rounds: list[Json]
    decisions: list[Json]
    warnings: list[str]
    language: str | None = None  # of its text, JSON and report. A report may follow the browser

    @property
    def costliest(self) -> list[int]:
        """The places among the decisions of the costliest mistakes, which have pictures."""
        return self._by_cost()[:MOST_PICTURED]

    def _by_cost(self) -> list[int]:
        places = (place for place, decision in enumerate(self.decisions) if not decision["equal"])
        return sorted(places, key=lambda place: -self.decisions[place]["cost"])

    def mistakes(self) -> list[Json]:
        """The decisions that cost more than the error, the costliest first."""
        return [self.decisions[place] for place in self._by_cost()]

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        decisions = only(OF_A_DECISION, self.decisions)
        for public, whole in zip(decisions, self.decisions, strict=True):
            public["options"] = only(OF_AN_OPTION, whole["options"])
        found = {name: value for name, value in vars(self).items() if name != "rounds"}
        found |= {"games": only(OF_A_GAME, self.games), "decisions": decisions}
        found |= {"costliest": self.costliest, "language": self._language()}
        return dict(translated(found, self._language()))

    def for_the_page(self) -> Json:
        """With the tables to draw. Of several games, only the moves that have one are listed."""
        counts = {"all": len(self.decisions), "equal": len(self.decisions) - len(self.mistakes())}
        shown = [decision for decision in self.decisions if "table" in decision]
        note = SCALE_NOTE if self.scale else ""
        return vars(self) | {"decisions": shown, "counts": counts, "scale_note": note}

    def save(self, path: Any, overwrite: bool = False) -> Path:
        """Write the page: one HTML file, which needs no server and no network."""
        output = report_file(path, overwrite)

        def write() -> list[Path]:
            write_text(output.paths[0], report_of(self.for_the_page(), self.language))
            return output.paths

        return output.write(write)[0]

    def _language(self) -> str:
        return self.language or ENGLISH

    def _place(self, decision: Json) -> str:
        key = itemgetter("game", "round")
        (played,) = (entry for entry in self.rounds if key(entry) == key(decision))
        place = tr("turn {turn}", turn=decision["turn"])
        if played["repeat"]:
            place = tr("repeat {repeat}, {place}", repeat=played["repeat"], place=place)
        if RULES[self.rules].several_rounds:
            wind, number = ROUNDS[played["wind"]], played["dealer"] + 1
            place = tr("{wind} {number}, {place}", wind=wind, number=number, place=place)
        if len(self.games) > 1:
            place = tr("game {game}, {place}", game=decision["game"], place=place)
        return place

    def _headline(self) -> str:
        if self.agreement is None:
            return tr("The player made no free decision.")
        extent = tr_count("{count} round", "{count:,} rounds", len(self.rounds))
        if len(self.games) > 1:
            extent = tr("{rounds} of {count:,} games", rounds=extent, count=len(self.games))
        lost = points_text(self.lost_per_round)
        if not self.lost_interval:
            return tr(
                "Points lost a round: {lost} (too few rounds for an interval), in {extent}.",
                lost=lost,
                extent=extent,
            )
        low, high = map(points_text, self.lost_interval)
        return tr(
            "Points lost a round: {lost} (95% interval: {low} to {high}), in {extent}.",
            lost=lost,
            low=low,
            high=high,
            extent=extent,
        )

    def _scale(self) -> Table:
        name = printable(translated(self.player, self._language()))
        player = {"who": f"> {name}", "lost_per_round": self.lost_per_round}
        rows: list[Json] = [
            {tr("scale"): row["who"], LOST: points_text(row["lost_per_round"])}
            for row in sorted([*self.scale, player], key=itemgetter("lost_per_round"))
        ]
        title = tr(
            "{player}, reviewed by {reviewer} under the {rules} rules",
            player=name,
            reviewer=self.reviewer,
            rules=tr_as("rules", self.rules),
        )
        return Table(title, rows if self.scale else [], self._headline())

    def _kinds(self) -> Table:
        rows: list[Json] = [
            {tr("where"): tr_as("kind", name), tr("mistakes"): sums["mistakes"]}
            | {LOST: _with_interval(sums, self.lost_per_round)}
            | {tr("share"): Share(sums["lost_per_round"] / (self.lost_per_round or 1))}
            for name, sums in self.by_kind.items()
        ]
        return Table(tr("Where the points go"), rows, self.assumed)

    def _over_time(self) -> Table:
        title = tr("Points lost a round over time, with 95% intervals")
        if not self.progress:
            return Table(title, [])
        is_dated, rows = self.progress["unit"] != BY_GAMES, list[Json]()
        for period in self.progress["periods"]:
            first, last = period["first"], period["last"]
            when = str(first) if first == last else tr("{first} to {last}", first=first, last=last)
            kinds = {tr_as("kind", kind): sums for kind, sums in period["by_kind"].items()}
            row: Json = {
                tr("dates") if is_dated else tr("games"): when,
                tr("rounds"): period["rounds"],
            }
            cells = {tr("in all"): period} | kinds
            rows.append(
                row
                | {name: _with_interval(sums, self.lost_per_round) for name, sums in cells.items()}
            )
        notes = [_change_text(self.progress["change"], self.lost_per_round)]
        if not is_dated:
            notes.append(tr("The games are in the order of their files, for want of dates."))
        if undated := self.progress["undated"]:
            notes.append(tr("Games without a date, left out here: {count:,}.", count=undated))
        return Table(title, rows, sentences(notes))

    def _worst(self) -> Table:
        rows: list[Json] = [
            {tr("when"): self._place(mistake), tr("played"): _move(mistake, "played")}
            | {tr("best"): _move(mistake, "best"), tr("cost"): points_text(mistake["cost"])}
            | {tr("why"): mistake["reason"]}
            for mistake in self.mistakes()[:MOST_TOLD]
        ]
        notes: list[str] = []
        if self.agreement is not None:
            agreed = {"share": self.agreement, "count": len(self.decisions)}
            notes.append(tr("Agreement: {share:.1%} of {count:,} decisions.", **agreed))
        notes.append(
            tr("Moves within {error} points count as equal.", error=points_text(self.error))
        )
        notes += [SCALE_NOTE if self.scale else "", self.strength]
        return Table(tr("The costliest moves"), rows, sentences(notes))

    def _tables(self) -> list[Table]:
        tables = [self._scale(), self._kinds(), self._over_time(), self._worst()]
        return [
            in_language(table, self._language()) for table in tables if table.rows or table.note
        ]

    def __str__(self) -> str:
        language, worst = self._language(), self._worst()
        scale, kinds, over_time = (
            in_language(table, language)
            for table in (self._scale(), self._kinds(), self._over_time())
        )
        blocks = [f"{printable(scale.title)}\n{scale.note}"]
        blocks += [table.text() for table in (scale, kinds) if table.rows]
        if over_time.rows:
            note = wrapped(over_time.note, language)
            blocks.append(f"{over_time.title}:\n{over_time.text()}\n{note}".rstrip())
        if worst.rows:
            lines = [f"{translated(worst.title, language)}:"]
            for when, played, best, cost, why in map(dict.values, worst.rows):
                move = tr(
                    "{when}: {played} in place of {best} cost {cost}.",
                    when=when,
                    played=played,
                    best=best,
                    cost=cost,
                )
                lines += [f"  {translated(move, language)}", wrapped(why, language, "    ")]
            blocks.append("\n".join(lines))
        if self.assumed:
            blocks.append(wrapped(self.assumed, language))
        warnings = map(printable, translated(self.warnings, language))
        blocks.append("\n".join([wrapped(worst.note, language), *warnings]))
        return "\n\n".join(blocks)
