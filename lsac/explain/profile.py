"""`lsac explain profile`: fits a style to a player, and tests it on games that it has not seen."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import torch

from agents.mxplainer.network import STEPS, Network, fit
from agents.mxplainer.player import values_of
from agents.mxplainer.style import Style
from agents.torch_habits import one_torch_thread
from envs.deals import MAX_SEED
from envs.errors import LsacError, require_whole
from lsac.arena.agreement import DECISIONS, TOP3, agreement_figures, count_agreement
from lsac.arena.statistics import clustered_interval
from lsac.explain import RULES
from lsac.explain.evidence import HELD_OUT, Evidence, played, recorded
from lsac.explain.styles import style_picture, style_text
from lsac.output.progress import progress_bar, say
from lsac.output.style import save_figure
from lsac.output.table import Share, cell_text
from lsac.play.workers import INLINE, Workers
from lsac.roster.loading import AgentLike, load_agents
from lsac.system.files import write_text

GAMES, MOST_GAMES = 200, 10_000


@dataclass(frozen=True)
class Profile:
    """docs/explain.md explains the figures."""

    about: dict[str, Any]
    style: Style
    fidelity: dict[str, Any]

    @property
    def name(self) -> str:
        return self.about["player"] or self.about["agent"] or "records"

    def to_dict(self) -> dict[str, Any]:
        return self.about | self.fidelity | self.style.to_dict()

    def share(self, key: str) -> Share:
        """`top1` or `top3`."""
        return Share(self.fidelity[key], self.fidelity[f"{key}_ci95"])

    def write(self, path: Path | None) -> list[Path]:
        """The JSON, and the chart beside it."""
        stem = re.sub(r"[^\w-]+", "-", self.name).strip("-")[-80:] or "player"
        path = path or Path("runs/profiles") / f"{stem}.json"
        write_text(path, json.dumps(self.to_dict(), indent=1) + "\n")
        save_figure(style_picture({self.name: self.style}).figure, path.with_suffix(".png"))
        return [path, path.with_suffix(".png")]

    def __str__(self) -> str:
        source = f" ({self.about['agent_source']})" if self.about["agent"] else ""
        calls = [
            f"{name} {cell_text(Share(self.fidelity[name]['top1']))}"
            for name in ("chow", "pong", "kong")
            if self.fidelity[name]["decisions"]
        ]
        return "\n".join(
            [
                f"{self.name}{source}, from {self.about['games']:,} games",
                f"On {self.fidelity['discards']:,} discards of the games held out, with 95% "
                f"intervals: top-1 {cell_text(self.share('top1'))}, "
                f"top-3 {cell_text(self.share('top3'))}",
                f"Whether to claim: {', '.join(calls) or 'never a choice'}",
                "",
                style_text({self.name: self.style}),
            ]
        )


@torch.no_grad()
def fidelity_of(style: Style, evidence: Sequence[Evidence]) -> dict[str, Any]:
    """Counted as `lsac evaluate --records` counts."""
    network, by_game = Network(style), []
    for one in evidence:
        liking = values_of(network(one.positions).numpy())
        counts = count_agreement(liking, one.legal, one.actions, one.luck)
        by_game += [counts[one.games == game].sum(axis=0) for game in np.unique(one.games)]
    games = np.array(by_game)
    figures = agreement_figures(games)
    discards = figures["discard"]
    return {
        **{key: discards[key] for key in ("top1", "top3", "top1_ci95")},
        "top3_ci95": clustered_interval(games[:, 0, TOP3], games[:, 0, DECISIONS]),
        "discards": discards["decisions"],
        **{name: figures[name] for name in ("chow", "pong", "kong")},
    }


def make_profile(
    agent: AgentLike | None = None,
    records: Sequence[Path] | None = None,
    player: str | None = None,
    games: int | None = None,
    seed: int = 0,
    device: str = "auto",
    workers: Workers = INLINE,
    quiet: bool = True,
    trust_code: bool = False,
) -> Profile:
    """Of an agent, or else of a player in records. The device is the agent's."""
    games = GAMES if games is None else games
    require_whole("--games", games, 2, MOST_GAMES)
    require_whole("--seed", seed, 0, MAX_SEED)
    about: dict[str, Any] = {"agent": None, "agent_source": None, "player": player, "seed": seed}
    if records:
        evidence, games, reading = recorded(records, player, games, workers, quiet)
        say(str(reading), quiet)
        about["refused"] = reading.refused
    else:
        if player:
            raise LsacError("--player goes with --records.")
        (loaded,) = load_agents([agent or "lsac-plus"], RULES, device, False, trust_code, quiet)
        about |= {"agent": loaded.name, "agent_source": loaded.source}
        evidence = played(loaded.agent, games, seed, workers, quiet)
    training = [(one.positions, one.legal, one.actions) for one in evidence if not one.held_out]
    if len(training) in (0, len(evidence)):
        raise LsacError(
            f"there are too few decisions to fit a style and test it: one game in {HELD_OUT} is "
            "held out. Give more games."
        )
    with one_torch_thread(), progress_bar(STEPS, "steps", quiet) as bar:
        style = fit(training, bar.update)
        fidelity = fidelity_of(style, [one for one in evidence if one.held_out])
    return Profile(about | {"games": games}, style, fidelity)
