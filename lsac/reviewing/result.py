"""A finished review, told as JSON, as text and as the data of its page."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from operator import itemgetter
from pathlib import Path
from typing import Any

from envs.rules import RULES
from lsac.output.scene import Json
from lsac.output.table import Share, Shown, Table
from lsac.reviewing.players import WINDS, printable
from lsac.reviewing.report import report_of
from lsac.system.files import write_text
from lsac.system.outputs import Output

MOST_TOLD, WIDTH = 5, 100  # of the text: its mistakes, and the characters in a line
# The keys that are public. The others serve the page.
OF_A_DECISION = ("game", "round", "turn", "played", "best", "cost", "equal", "kind", "reason")
OF_AN_OPTION = (
    *("name", "then", "value", "shanten", "useful"),
    *("worth", "furiten", "caveat", "deal_in"),
)
SCALE_NOTE = (
    "The scale is what others lose a round before the same reviewer. The reviewer loses none, "
    "so this is a distance from its play, and players who are stronger than it lose points too."
)


def points_text(points: float) -> str:
    """Riichi's points are whole, and those of the other rules are small."""
    return f"{points:,.{0 if points >= 20 or not points else 1 if points >= 2 else 2}f}"


def _move(decision: Json, which: str) -> str:
    """The `played` or the `best` move as a player would say it, such as `chow 345m (then 1z)`."""
    option = next(option for option in decision["options"] if option["name"] == decision[which])
    faces = option["tiles"]
    tiles = "".join(face[0] for face in faces) + faces[0][1] if faces else ""
    said = tiles if option["type"] == "discard" else f"{option['type']} {tiles}".strip()
    return f"{said} (then {option['then_tile']})" if option["then"] else said


def _wrapped(text: str, indent: str = "") -> str:
    return textwrap.fill(
        text, WIDTH, initial_indent=indent, subsequent_indent=indent, break_on_hyphens=False
    )


def _only(keys: Sequence[str], entries: list[Json]) -> list[Json]:
    return [{key: entry[key] for key in keys} for entry in entries]


def report_file(path: Any, overwrite: bool) -> Output:
    """Refuses a path at which a report would replace anything but an earlier one."""
    return Output("a review", [Path(path).expanduser()], overwrite)


@dataclass(frozen=True, repr=False)
class Review(Shown):
    """docs/review.md explains each field."""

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
    games: list[Json]
    rounds: list[Json]
    decisions: list[Json]
    warnings: list[str]

    def mistakes(self) -> list[Json]:
        """The decisions that cost more than the error, the costliest first."""
        mistakes = [decision for decision in self.decisions if not decision["equal"]]
        return sorted(mistakes, key=itemgetter("cost"), reverse=True)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        decisions = _only(OF_A_DECISION, self.decisions)
        for public, whole in zip(decisions, self.decisions, strict=True):
            public["options"] = _only(OF_AN_OPTION, whole["options"])
        plain = {name: value for name, value in vars(self).items() if name != "rounds"}
        return plain | {
            "games": _only(("file", "seat", "table"), self.games),
            "decisions": decisions,
        }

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
            write_text(output.paths[0], report_of(self.for_the_page()))
            return output.paths

        return output.write(write)[0]

    def _place(self, decision: Json) -> str:
        key = itemgetter("game", "round")
        (played,) = (entry for entry in self.rounds if key(entry) == key(decision))
        parts = [f"game {decision['game']}"] if len(self.games) > 1 else []
        if RULES[self.rules].several_rounds:
            parts.append(f"{WINDS[played['wind']].title()} {played['dealer'] + 1}")
        if played["repeat"]:
            parts.append(f"repeat {played['repeat']}")
        return ", ".join([*parts, f"turn {decision['turn']}"])

    def _headline(self) -> str:
        if self.agreement is None:
            return "The player made no free decision."
        spread = "too few rounds for an interval"
        if self.lost_interval:
            spread = f"95% interval: {' to '.join(map(points_text, self.lost_interval))}"
        extent = "1 round" if len(self.rounds) == 1 else f"{len(self.rounds):,} rounds"
        if len(self.games) > 1:
            extent += f" of {len(self.games):,} games"
        return f"Points lost a round: {points_text(self.lost_per_round)} ({spread}), in {extent}."

    def _tables(self) -> list[Table]:
        player = {"who": f"> {printable(self.player)}", "lost_per_round": self.lost_per_round}
        scale = [
            {"scale": row["who"], "points lost a round": points_text(row["lost_per_round"])}
            for row in sorted([*self.scale, player], key=itemgetter("lost_per_round"))
        ]
        kinds = [
            {"where": name, "mistakes": sums["mistakes"]}
            | {"points lost a round": points_text(sums["lost_per_round"])}
            | {"share": Share(sums["lost_per_round"] / (self.lost_per_round or 1))}
            for name, sums in self.by_kind.items()
        ]
        worst = [
            {"when": self._place(mistake), "played": _move(mistake, "played")}
            | {"best": _move(mistake, "best"), "cost": points_text(mistake["cost"])}
            | {"why": mistake["reason"]}
            for mistake in self.mistakes()[:MOST_TOLD]
        ]
        title = f"{self.player}, reviewed by {self.reviewer} under the {self.rules} rules"
        notes = [f"Moves within {points_text(self.error)} points count as equal."]
        if self.agreement is not None:
            notes.insert(
                0, f"Agreement: {self.agreement:.1%} of {len(self.decisions):,} decisions."
            )
        if self.scale:
            notes.append(SCALE_NOTE)
        return [
            Table(printable(title), scale if self.scale else [], self._headline()),
            Table("Where the points go", kinds, self.assumed),
            Table("The costliest moves", worst, " ".join([*notes, self.strength])),
        ]

    def __str__(self) -> str:
        scale, kinds, worst = self._tables()
        blocks = [f"{scale.title}\n{scale.note}"]
        blocks += [table.text() for table in (scale, kinds) if table.rows]
        if worst.rows:
            lines = [f"{worst.title}:"]
            for row in worst.rows:
                move = f"{row['played']} in place of {row['best']} cost {row['cost']}"
                lines += [f"  {row['when']}: {move}.", _wrapped(row["why"], "    ")]
            blocks.append("\n".join(lines))
        if self.assumed:
            blocks.append("\n".join(map(_wrapped, self.assumed.splitlines())))
        blocks.append("\n".join([_wrapped(worst.note), *map(printable, self.warnings)]))
        return "\n\n".join(blocks)
