"""The public functions. Each imports what it needs when called. docs/api.md is their manual."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lsac.play.workers import worker_pool

if TYPE_CHECKING:
    from agents.base import Agent
    from lsac.adapters.aec import MahjongAEC
    from lsac.adapters.rlcard import RLCardAgent
    from lsac.arena.league import League
    from lsac.arena.result import Result
    from lsac.roster.loading import AgentLike
    from lsac.runs.folder import Run


def train(
    agent: str | None = None,
    stage: str | None = None,
    rules: str | None = None,
    *,
    games: int | None = None,
    seed: int | None = None,
    run: str | os.PathLike[str] | None = None,
    recipe: str | os.PathLike[str] | None = None,
    records: Sequence[str | os.PathLike[str]] = (),
    settings: Mapping[str, Any] | None = None,
    resume: bool = False,
    overwrite: bool = False,
    from_scratch: bool = False,
    device: str = "auto",
    engine: str = "fast",
    tensorboard: bool = False,
    workers: int | None = None,
    ray: str | None = None,
    quiet: bool = False,
    trust_code: bool = False,
) -> "Run":
    """Train a learner, as `lsac train` does, and return its run.

    `agent`, `rules` and `seed` default to those of the run being continued, or else to "lsac" and
    its recipe's. `settings` is `--set`: `{"selfplay.batch": 256}`.
    """
    from lsac.training import driver
    from lsac.training.request import Request

    request = Request(
        agent=agent,
        stage=stage,
        rules=rules,
        games=games,
        seed=seed,
        run=None if run is None else Path(run).expanduser(),
        recipe=None if recipe is None else Path(recipe).expanduser(),
        records=tuple(
            Path(p).expanduser()
            for p in ([records] if isinstance(records, str | os.PathLike) else records)
        ),
        settings=settings,
        resume=resume,
        overwrite=overwrite,
        from_scratch=from_scratch,
        trust_code=trust_code,
    )
    options = driver.Options(
        device=device, engine=engine, workers=workers, ray=ray, tensorboard=tensorboard, quiet=quiet
    )
    return driver.train(request, options)


def evaluate(
    agent: "AgentLike" = "lsac",
    vs: "AgentLike" = "guide",
    rules: str = "rlcard",
    *,
    games: int | None = None,
    decided: int | None = None,
    max_games: int | None = None,
    seed: int = 0,
    seating: str = "staggered",
    engine: str = "fast",
    device: str = "auto",
    allow_pickle: bool = False,
    save_games: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    ray: str | None = None,
    quiet: bool = False,
    trust_code: bool = False,
) -> "Result":
    """Play a match on the test deals, as `lsac evaluate` does."""
    from envs.compile_cache import compiling_quietly
    from lsac.arena.match import MatchSettings
    from lsac.arena.result import evaluate_match
    from lsac.roster.loading import load_agents

    terms = MatchSettings(rules, engine, seating, games, decided, max_games, seed)
    first, second = load_agents([agent, vs], rules, device, allow_pickle, trust_code, quiet)
    folder = None if save_games is None else Path(save_games).expanduser()
    with compiling_quietly(quiet), worker_pool(workers, ray) as pool:
        return evaluate_match(first, second, terms, quiet, folder, pool)


def league(
    agents: "Sequence[AgentLike]",
    rules: str = "rlcard",
    *,
    games: int | None = None,
    seed: int = 0,
    engine: str = "fast",
    device: str = "auto",
    allow_pickle: bool = False,
    workers: int | None = None,
    ray: str | None = None,
    quiet: bool = False,
    trust_code: bool = False,
) -> "League":
    """Play all pairings on the same test deals and rate the agents, as `lsac league` does."""
    from envs.compile_cache import compiling_quietly
    from lsac.arena.league import play_league
    from lsac.arena.match import MatchSettings
    from lsac.roster.loading import load_agents

    terms = MatchSettings(rules, engine, games=games, seed=seed)
    entrants = load_agents(agents, rules, device, allow_pickle, trust_code, quiet)
    with compiling_quietly(quiet), worker_pool(workers, ray) as pool:
        return play_league(entrants, terms, quiet, pool)


def load_agent(
    agent: "AgentLike",
    rules: str = "rlcard",
    *,
    device: str = "auto",
    allow_pickle: bool = False,
    trust_code: bool = False,
) -> "Agent":
    """The agent for a name, a run folder, a checkpoint or `file.py:Class`."""
    from lsac.roster.loading import load_agents

    return load_agents([agent], rules, device, allow_pickle, trust_code)[0].agent


def rlcard_agent(agent: "AgentLike" = "lsac", *, seed: int = 0) -> "RLCardAgent":
    """An object for stock RLCard's `env.set_agents`. `seed` decides its random choices.

    It is asked for one move at a time, so a network plays on the CPU, unless `agent` is loaded.
    """
    from lsac.adapters.rlcard import RLCardAgent

    return RLCardAgent(load_agent(agent, device="cpu"), seed)


def aec_env(
    rules: str = "rlcard", *, illegal_action: str = "raise", render_mode: str | None = None
) -> "MahjongAEC":
    """The PettingZoo environment, with the agents `player_0` to `player_3`."""
    from lsac.adapters.aec import MahjongAEC

    return MahjongAEC(rules, illegal_action, render_mode)
