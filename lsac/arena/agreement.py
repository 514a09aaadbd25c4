"""`lsac evaluate --records`: how often an agent would have moved as the players did."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from agents.base import Agent, best_legal, split_luck
from envs.records.record import Record
from envs.records.replay import Decisions
from envs.tiles import CHOWS, GONG, KINDS, KITA, OWN_GONG, PLAIN, PONG, RIICHI, SEATS, WIN
from lsac.arena.statistics import TOO_FEW, clustered_interval
from lsac.output.table import ANY_SHARE, Share, Shown, Table
from lsac.play.rollout import repeatable_arithmetic
from lsac.play.workers import INLINE, Workers
from lsac.records.reading import Reading, rules_in
from lsac.records.selection import Selection, nothing_found
from lsac.roster.loading import AgentLike, load_agents

if TYPE_CHECKING:
    import pandas as pd

CALLS = {
    "riichi": [RIICHI],
    "chow": list(CHOWS),
    "pong": [PONG],
    "kong": [GONG, *range(OWN_GONG, RIICHI)],
    "kita": [KITA],
}
KINDS_OF_DECISION = ("discard", *CALLS)
# What is counted for each of them.
DECISIONS, TOP1, TOP3, CALLED, PREDICTED, BOTH = range(6)


def _plain(columns: np.ndarray, lowest: Any) -> np.ndarray:
    """(n, actions) with each red action folded into its plain twin, padded to all plain actions."""
    plain = np.full((len(columns), PLAIN.max() + 1), lowest, columns.dtype)
    actions = np.arange(columns.shape[1])
    is_plain = PLAIN[actions] == actions
    plain[:, actions[is_plain]] = columns[:, is_plain]
    for action in actions[~is_plain]:
        np.maximum(plain[:, PLAIN[action]], columns[:, action], out=plain[:, PLAIN[action]])
    return plain


def _favourites(liking: np.ndarray, legal: np.ndarray, luck: np.ndarray) -> np.ndarray:
    """The three best legal actions, (n, 3). Luck breaks ties. With fewer, the last repeats."""
    legal, best = legal.copy(), []
    for _ in range(3):
        best.append(best_legal(liking, legal, luck))
        legal[np.arange(len(legal)), best[-1]] = legal.sum(axis=1) == 1
        luck = split_luck(luck)[1]
    return np.column_stack(best)


def count_agreement(
    liking: np.ndarray, legal: np.ndarray, actions: np.ndarray, luck: np.ndarray
) -> np.ndarray:
    """(n, kinds of decision, 6) bool: what each decision adds to the counts.

    A discard is ranked among the kinds that may be thrown. A call is a yes or a no, wherever it was
    legal and the player did not win instead; a yes must also be the same call.
    """
    liking, legal = _plain(np.where(legal, liking, -np.inf), -np.inf), _plain(legal, False)
    played, counts = PLAIN[actions], np.zeros((len(actions), len(KINDS_OF_DECISION), 6), np.bool_)
    rows = np.flatnonzero((played < KINDS) & (legal[:, :KINDS].sum(axis=1) > 1))
    hits = _favourites(liking[rows, :KINDS], legal[rows, :KINDS], luck[rows]) == played[rows, None]
    counts[rows, 0, :CALLED] = np.column_stack([rows >= 0, hits[:, 0], hits.any(axis=1)])
    for index, call in enumerate(CALLS.values(), 1):
        rows = np.flatnonzero(legal[:, call].any(axis=1) & (played != WIN))
        if not len(rows):
            continue
        best, own = _favourites(liking[rows], legal[rows], luck[rows]), played[rows, None]
        called, predicted = np.isin(own, call), np.isin(best, call)
        hits = np.where(called, best == own, ~predicted)
        columns = rows >= 0, hits[:, 0], hits.any(axis=1), called, predicted[:, 0]
        counts[rows, index] = np.column_stack([*columns, called[:, 0] & hits[:, 0]])
    return counts


def agreement_figures(by_game: np.ndarray) -> dict[str, dict[str, Any]]:
    """From counts, (games, kinds of decision, 6). An interval's unit is the game."""
    figures = {}
    for index, name in enumerate(KINDS_OF_DECISION):
        games = by_game[:, index]
        total, top1, top3, called, predicted, both = games.sum(axis=0).tolist()
        if name == "kita" and not total:  # only three players have it
            continue
        figures[name] = {
            "decisions": total,
            "top1": top1 / total if total else None,
            "top3": top3 / total if total else None,
            "top1_ci95": clustered_interval(games[:, TOP1], games[:, DECISIONS]),
        }
        if name in CALLS:
            figures[name]["calls"] = called
            figures[name]["f1"] = 2 * both / (called + predicted) if called + predicted else None
    return figures


def _compare(
    agent: Agent, player: str | None, held_out: bool, reading: Reading, records: Iterator[Record]
) -> tuple[np.ndarray, set[str]]:
    """Ask an agent at every decision of some games. Gives each game's counts, and all names."""
    selection = Selection(records, player, held_out)
    counts = np.zeros((len(selection.games), len(KINDS_OF_DECISION), 6), np.int32)
    memories = np.zeros((len(selection.games), SEATS, agent.memory_size), np.float32)

    def ask(now: Decisions) -> None:
        (games, own), view = selection.locate(now), now.view
        memory = memories[games, view.seat]
        liking = agent.rate(view, memory)
        memories[games, view.seat] = memory
        found = count_agreement(liking, view.legal, now.actions, view.luck)
        counts[games] += found & (own & now.known)[:, None, None]

    with repeatable_arithmetic():
        list(reading.replayed(selection.games, ask))
    return counts, selection.names


@dataclass(frozen=True, repr=False)
class Agreement(Shown):
    """docs/records.md explains the figures."""

    about: dict[str, Any]
    figures: dict[str, dict[str, Any]]
    reading: Reading
    by_game: np.ndarray = field(compare=False)  # the counts, (games, kinds of decision, 6)

    def to_dict(self) -> dict[str, Any]:
        return self.about | self.figures | self.reading.to_dict()

    def to_frame(self) -> "pd.DataFrame":
        """One row for each kind of decision."""
        import pandas as pd

        frame = pd.DataFrame(self.figures.values(), pd.Index(self.figures, name="decision"))
        frame[["ci_low", "ci_high"]] = frame.pop("top1_ci95").tolist()
        return frame

    def __str__(self) -> str:
        (table,) = self._tables()
        body = table.text() if table.rows else "There is no free decision."
        return f"{table.title}\n{body}\n{table.note}"

    def _tables(self) -> list[Table]:
        rows = [
            {
                "decision": name,
                "count": kind["decisions"],
                "top-1": Share(kind["top1"], kind["top1_ci95"]),
            }
            | {"top-3": Share(kind["top3"]), "F1": kind.get("f1")}
            for name, kind in self.figures.items()
            if kind["decisions"]
        ]
        about = self.about
        head = (
            f"{about['agent']} ({about['agent_source']}) beside {about['player'] or 'all players'}"
        )
        note = "Forced moves are not counted. 95% intervals over games."
        if any(
            kind["decisions"] and kind["top1_ci95"] == ANY_SHARE for kind in self.figures.values()
        ):
            note += f" {TOO_FEW} games with such a decision."
        return [Table(f"{head}, {about['rules']} rules", rows, f"{note}\n{self.reading}")]


def measure_agreement(
    paths: Sequence[Path],
    agent: AgentLike,
    rules: str | None = None,
    player: str | None = None,
    held_out: bool = False,
    device: str = "auto",
    allow_pickle: bool = False,
    workers: Workers = INLINE,
    quiet: bool = True,
    trust_code: bool = False,
) -> Agreement:
    """Replay records, and ask the agent at each decision. The rules default to the first game's."""
    rules, reading = rules or rules_in(paths), Reading()
    (loaded,) = load_agents([agent], rules, device, allow_pickle, trust_code, quiet)
    counts, names = [], set[str]()
    compare = partial(_compare, loaded.agent, player, held_out)
    for found, seen in reading.study(paths, rules, compare, workers, quiet):
        counts += list(found)
        names |= seen if player and not counts else set()
    if not counts:
        raise nothing_found(reading, player, names)
    about = {"agent": loaded.name, "agent_source": loaded.source, "rules": rules, "player": player}
    by_game = np.array(counts)
    return Agreement(about, agreement_figures(by_game), reading, by_game)
