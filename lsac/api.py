"""The public functions. Each imports what it needs when called. docs/api.md is their manual."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import wraps
from inspect import signature
from pathlib import Path
from typing import TYPE_CHECKING, Any, ParamSpec

from envs.errors import LsacError, import_extra
from lsac.output.language import ENGLISH, errors_in, language_of
from lsac.output.progress import progress_bar, say
from lsac.play.workers import worker_pool
from lsac.training.options import PathLike, Request, paths_of

if TYPE_CHECKING:
    from agents.base import Agent
    from agents.features import FeaturesLike
    from envs.features import Encoder
    from envs.positions.described import Tiles
    from envs.rules.tables import Words
    from lsac.adapters.aec import MahjongAEC
    from lsac.adapters.rlcard import RLCardAgent
    from lsac.arena.agreement import Agreement
    from lsac.arena.comparison import Comparison
    from lsac.arena.groups import GroupLike
    from lsac.arena.league import League
    from lsac.reviewing.advice import Advice
    from lsac.reviewing.result import Review
    from lsac.roster.loading import AgentLike

Arguments = ParamSpec("Arguments")


def _taking(
    declared: Callable[Arguments, Request],
) -> Callable[[Callable[[Request], Any]], Callable[Arguments, Any]]:
    """Give a function of a request the request's own arguments."""

    def decorate(function: Callable[[Request], Any]) -> Callable[Arguments, Any]:
        @wraps(function)
        def call(*arguments: Arguments.args, **options: Arguments.kwargs) -> Any:
            return function(declared(*arguments, **options))

        call.__signature__ = signature(declared).replace(return_annotation=Any)  # type: ignore[attr-defined]
        return call

    return decorate


@_taking(Request)
def train(request: Request) -> Any:
    """Train a learner, as `lsac train` does. Returns its run, or with `seeds` a list of runs.

    `agent`, `rules` and `seed` default to those of the run being continued, or else to "lsac" and
    its recipe's. `settings` is `--set`: `{"selfplay.batch": 256}`. A network, a guide or
    features may be given there as they are: `{"network": MyNetwork, "features": MyFeatures}`.
    """
    from lsac.runs.objects import with_references
    from lsac.training import driver
    from lsac.training.seeds import train_seeds

    request = replace(request, settings=with_references(request.settings or {}))
    return driver.train(request) if request.seeds is None else train_seeds(request)


def evaluate(
    agent: "AgentLike" = "lsac",
    vs: "AgentLike" = "guide",
    rules: str = "rlcard",
    *,
    games: int | None = None,
    decided: int | None = None,
    max_games: int | None = None,
    seed: int = 0,
    table: "Words" = None,
    seating: str | None = None,
    engine: str = "fast",
    device: str = "auto",
    allow_pickle: bool = False,
    save_games: PathLike | None = None,
    on_foul: str = "stop",
    by_round: bool = False,
    workers: int | None = None,
    ray: str | None = None,
    quiet: bool = False,
    trust_code: bool = False,
) -> Any:
    """Play a match on the test deals, as `lsac evaluate` does.

    Returns a `Result`, or with `by_round` a `RoundsResult`.
    """
    from envs.compiler.compile_cache import compiling_quietly
    from envs.rules.tables import table_from
    from lsac.arena.match import MatchSettings
    from lsac.arena.result import evaluate_match
    from lsac.roster.loading import load_agents

    terms = MatchSettings(
        *(rules, engine, seating, games, decided, max_games, seed),
        on_foul=on_foul,
        by_round=by_round,
        table=table_from(rules, table),
    )
    first, second = load_agents([agent, vs], rules, device, allow_pickle, trust_code, quiet)
    folder = None if save_games is None else Path(save_games).expanduser()
    with compiling_quietly(quiet), worker_pool(workers, ray) as pool:
        return evaluate_match(first, second, terms, quiet, folder, pool)


def league(
    agents: "Sequence[AgentLike] | Mapping[str, AgentLike]",
    rules: str = "rlcard",
    *,
    games: int | None = None,
    seed: int = 0,
    table: "Words" = None,
    engine: str = "fast",
    device: str = "auto",
    allow_pickle: bool = False,
    workers: int | None = None,
    ray: str | None = None,
    quiet: bool = False,
    trust_code: bool = False,
) -> "League":
    """Play all pairings on the same test deals and rate the agents, as `lsac league` does."""
    from envs.compiler.compile_cache import compiling_quietly
    from envs.rules.tables import table_from
    from lsac.arena.league import play_league
    from lsac.arena.match import MatchSettings
    from lsac.roster.loading import load_agents

    terms = MatchSettings(rules, engine, games=games, seed=seed, table=table_from(rules, table))
    entrants = load_agents(agents, rules, device, allow_pickle, trust_code, quiet)
    with compiling_quietly(quiet), worker_pool(workers, ray) as pool:
        return play_league(entrants, terms, quiet, pool)


def compare(
    runs: "GroupLike | Sequence[GroupLike] | Mapping[str, GroupLike]",
    vs: "AgentLike" = "guide",
    *,
    rules: str | None = None,
    games: int | None = None,
    seed: int = 0,
    table: "Words" = None,
    out: PathLike | None = None,
    overwrite: bool = False,
    device: str = "auto",
    workers: int | None = None,
    ray: str | None = None,
    quiet: bool = False,
    trust_code: bool = False,
) -> "Comparison":
    """Play runs, or folders of seeds, on the same test deals, as `lsac compare` does."""
    from envs.compiler.compile_cache import compiling_quietly
    from envs.rules.tables import table_from
    from lsac.arena.comparison import compare_groups
    from lsac.arena.files import ResultFiles
    from lsac.arena.groups import load_groups, table_of_runs
    from lsac.arena.match import MatchSettings
    from lsac.roster.loading import load_agents

    groups, rules = load_groups(runs, rules, device, trust_code)
    chosen = table_from(rules, table) if table else table_of_runs(groups, rules)
    terms = MatchSettings(rules, games=games, seed=seed, table=chosen)
    files = None if out is None else ResultFiles("a comparison", Path(out), terms, overwrite)
    (opponent,) = load_agents([vs], rules, device, False, trust_code, quiet)
    with compiling_quietly(quiet), worker_pool(workers, ray) as pool:
        result = compare_groups(groups, opponent, terms, quiet, pool)
    if files:
        files.write(result.parts(), quiet)
    return result


def agreement(
    agent: "AgentLike" = "lsac",
    records: PathLike | Sequence[PathLike] = (),
    rules: str | None = None,
    *,
    player: str | None = None,
    held_out: bool = False,
    device: str = "auto",
    allow_pickle: bool = False,
    workers: int | None = None,
    ray: str | None = None,
    quiet: bool = False,
    trust_code: bool = False,
) -> "Agreement":
    """How often an agent would have moved as recorded, as `lsac evaluate --records` says."""
    from envs.compiler.compile_cache import compiling_quietly
    from lsac.arena.agreement import measure_agreement

    if not (paths := paths_of(records)):
        raise LsacError("give `records`: a file or a folder of games, or a list of them.")
    with compiling_quietly(quiet), worker_pool(workers, ray) as pool:
        return measure_agreement(
            paths, agent, rules, player, held_out, device, allow_pickle, pool, quiet, trust_code
        )


def review(
    record: PathLike | Sequence[PathLike],
    player: str | int | None = None,
    agent: "AgentLike" = "pretrained:best",
    *,
    rules: str | None = None,
    table: "Words" = None,
    language: str | None = None,
    out: PathLike | None = None,
    overwrite: bool = False,
    device: str = "auto",
    quiet: bool = False,
    trust_code: bool = False,
) -> "Review":
    """What each of a player's moves cost, and why, as `lsac review` says."""
    from envs.compiler.compile_cache import compiling_quietly
    from lsac.reviewing.result import report_file
    from lsac.reviewing.review import read_games, review_games, under_one_rule_set
    from lsac.roster.loading import load_agents

    if not (paths := paths_of(record)):
        raise LsacError("give `record`: a file or a folder of games, or a list of them.")
    if out is not None:
        report_file(out, overwrite)
    language = None if language is None else language_of(language)
    with errors_in(language), compiling_quietly(quiet):
        games, reading = read_games(paths, quiet)
        games, left_out = under_one_rule_set(games, rules)
        (reviewer,) = load_agents([agent], games[0].rules, device, False, trust_code, quiet)
        with progress_bar(sum(len(game.rounds) for game in games), "rounds", quiet) as bar:
            result = review_games(games, player, reviewer, reading, bar.update, table)
    result = replace(result, warnings=[*left_out, *result.warnings], language=language)
    if out is not None:
        say(f"Wrote {result.save(out, overwrite)}", quiet)
    return result


def advise(
    hand: "Tiles",
    *,
    dora: "Tiles" = "",
    seat: str | None = None,
    round: str | None = None,
    turn: int | None = None,
    scores: Sequence[int] | None = None,
    repeats: int | None = None,
    deposits: int | None = None,
    melds: "Tiles | Mapping[str, Tiles]" = "",
    rivers: "Tiles | Mapping[str, Tiles]" = "",
    riichi: str | Sequence[str] = (),
    offer: "Tiles" = "",
    offer_from: str | None = None,
    rules: str = "riichi",
    table: Mapping[str, Any] | None = None,
    agent: "AgentLike" = "pretrained:best",
    language: str | None = None,
    device: str = "auto",
    quiet: bool = False,
    trust_code: bool = False,
) -> "Advice":
    """The value and the figures of each move in a typed position, as `lsac advise` says.

    A decision of a review has these arguments as its `position`.
    """
    from envs.compiler.compile_cache import compiling_quietly
    from envs.positions.described import Described
    from envs.positions.staging import staged
    from lsac.reviewing.advice import advise_on
    from lsac.roster.loading import load_agents

    language = language_of(language or ENGLISH)
    standing = seat, round, turn, scores, repeats, deposits
    described = Described(
        hand, rules, table, dora, *standing, melds, rivers, riichi, offer, offer_from
    )
    with errors_in(language):
        staged(described)  # a mistake is named before an agent is loaded
        with compiling_quietly(quiet):
            (adviser,) = load_agents([agent], rules, device, False, trust_code, quiet)
            return replace(advise_on(described, adviser), language=language)


def load_features(
    features: "FeaturesLike" = "full",
    rules: str = "rlcard",
    *,
    beliefs: "AgentLike | None" = "pretrained:lsac-plus",
) -> "Encoder":
    """An encoder, with `shape` and `encode(view)`. It gives what an environment observes.

    `outlook` has columns for what the agent `beliefs` believes. With None, they stay zero.
    """
    from lsac.roster.believing import features_as_read

    return features_as_read(features, rules, beliefs)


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
    rules: str = "rlcard",
    *,
    table: "Words" = None,
    features: "FeaturesLike" = "full",
    episode: str = "round",
    illegal_action: str = "raise",
    render_mode: str | None = None,
) -> "MahjongAEC":
    """The PettingZoo environment, with the agents `player_0`, `player_1` and so on."""
    from lsac.adapters.aec import MahjongAEC

    return MahjongAEC(rules, table, features, episode, illegal_action, render_mode)


def sb3_env(num_envs: int = 1, rules: str = "rlcard", **options: Any) -> Any:
    """The batch of `lsac/Mahjong-v1`, with its options, as a VecEnv of Stable-Baselines3."""
    import_extra("stable_baselines3", "sb3", "lsac.sb3_env")
    from lsac.adapters.sb3 import monitored

    return monitored(num_envs, rules, **options)
