"""From an AGENT as a user names it to something that plays, and a word on where it came from."""

import os
import re
import zipfile
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from agents.base import Agent
from agents.mxplainer.player import Mxplainer
from agents.mxplainer.style import Style, style_in
from agents.registry import PLAYERS, PROGRAMS, find_class, made_from, names_a_file
from envs.errors import LsacError, command, flag, require_whole, unknown
from envs.rules import DEFAULT_RULES, RULES, check_rules
from envs.rules.tables import spelled
from lsac.output.progress import say
from lsac.roster.programs import load_program
from lsac.runs.folder import SUFFIX, Run, default_folder, newest_files, newest_weights, seed_runs
from lsac.runs.recipe_files import read_named, shipped_recipes
from lsac.system.files import read_text

PRETRAINED = Path(__file__).parents[1] / "pretrained"
SHIPPED_SOURCE = "shipped weights"
BEST = "pretrained:best"
STRONGEST = {"sanma": "sarsa"}  # the rules under which a shipped agent has beaten lsac-plus
SEES_ALL = "; sees all tiles"
UNFINISHED = re.compile(r"stage, [\d,]+ of [\d,]+ games")  # in a source
VARIATION = re.compile(r"(.+)@(\w+)=(\d{1,9})")
MOST_SIMULATED = 10_000
PICKLE_SUFFIXES = (".pth", ".pt", ".pkl")
PROFILE_SUFFIX = ".json"
SB3_MODEL = (
    "a model of Stable-Baselines3. To let it play, wrap it in an lsac.Agent, in a few lines: see "
    "examples/maskable_ppo.py."
)
AgentLike = str | os.PathLike[str] | Agent | type[Agent] | Run


class Loaded(NamedTuple):
    """An agent, its name, and where its weights came from."""

    agent: Agent
    name: str
    source: str
    placing: str = ""  # where `auto` put its network and why, if there was a GPU to choose


def shipped_weights(rules: str) -> dict[str, Path]:
    """The trained weights that come with the package, by name."""
    return {path.stem: path for path in sorted((PRETRAINED / rules).glob(f"*{SUFFIX}"))}


def best_shipped(rules: str) -> str:
    """The name of the strongest shipped agent: the one that reviews, advises and plays as a bot."""
    return STRONGEST.get(rules, "lsac-plus")


def load_agents(
    specs: Sequence[AgentLike] | Mapping[str, AgentLike],
    rules: str,
    device: str,
    allow_pickle: bool = False,
    trust_code: bool = False,
    quiet: bool = True,
) -> list[Loaded]:
    """Load agents for a user, who may name them by the keys of a mapping.

    A wrong device is an error even if none of them needs one.
    """
    if isinstance(specs, str):
        raise LsacError(f"expected a list of agents, not the text {specs!r}.")
    if device != "auto":
        from lsac.system.devices import check_device

        check_device(device)
    given = specs.values() if isinstance(specs, Mapping) else specs
    agents = [load_agent(spec, rules, device, allow_pickle, trust_code) for spec in given]
    if isinstance(specs, Mapping):
        agents = [one._replace(name=str(name)) for name, one in zip(specs, agents, strict=True)]
    for placing in dict.fromkeys(one.placing for one in agents if one.placing):
        say(f"Playing on {placing}", quiet)
    return agents


def load_agent(
    spec: AgentLike,
    rules: str = DEFAULT_RULES,
    device: str = "cpu",
    allow_pickle: bool = False,
    trust_code: bool = False,
) -> Loaded:
    """Load a name, `pretrained:NAME`, a run, a file, `file.py:Class` or `mjai:COMMAND`."""
    check_rules(rules)
    if isinstance(spec, Agent | type):
        agent = made_from(spec, Agent, getattr(spec, "__name__", ""))
        own = agent.name if isinstance(agent.name, str) else ""
        return Loaded(agent, own or type(agent).__name__, "an object")
    if type(spec).__module__.startswith(("stable_baselines3", "sb3_contrib")):
        raise LsacError(f"this {type(spec).__name__} is {SB3_MODEL}")
    if not isinstance(spec, str | os.PathLike):
        raise LsacError(f"an agent is a name, a path or an instance of lsac.Agent, not {spec!r}.")
    is_name = isinstance(spec, str)
    name = _named(spec, rules) if isinstance(spec, str) else os.fspath(spec)
    built_in = name.lower().removeprefix("pretrained:") in {*PLAYERS, *shipped_recipes()}
    if is_name and built_in and not (Path(name).exists() or default_folder(rules, name).exists()):
        name = name.lower()
    if is_name and name.startswith(PROGRAMS):
        return Loaded(load_program(name, rules), name, "an outside program")
    if is_name and (name in PLAYERS or names_a_file(name)):
        source = "built in" if name in PLAYERS else "your file"
        return _under(rules, Loaded(_construct(name), name, source))
    if is_name and (varied := VARIATION.fullmatch(name)) and not Path(name).exists():
        plain = load_agent(varied[1], rules, device, allow_pickle, trust_code)
        return plain._replace(agent=_vary(plain, varied[2].lower(), int(varied[3])), name=name)
    files, source = find_weights(name, rules) if is_name else _at_path(Path(name))
    path = files[0]
    if path.suffix.lower() == PROFILE_SUFFIX:
        return _under(rules, Loaded(Mxplainer(read_style(path)), name, "your profile"))
    if _is_of_sb3(path):
        raise LsacError(f"{path} is {SB3_MODEL}")
    if path.suffix in PICKLE_SUFFIXES:
        if not allow_pickle:
            raise LsacError(
                f"{path} is a pickle, which can run any code when loaded. "
                f"If you trust it, add {flag('allow_pickle', True)}."
            )
        if not RULES[rules].has_quirks:
            raise LsacError(
                f"{path} is one of RLCard's agents, which play only {flag('rules', 'rlcard')}."
            )
        from agents.rlcard_trained import load_pickle

        return Loaded(load_pickle(path), name, "an RLCard pickle")
    from lsac.runs import weights
    from lsac.system import devices

    saved = weights.load_whole(files, trust_code)[1]
    if (trained_under := saved.recipe.basics.rules) != rules:
        raise LsacError(
            f"{path} was trained under other rules, and cannot play {rules}. Add "
            f"{flag('rules', trained_under)}."
        )
    learner = weights.restore_learner(saved)
    choice = devices.choose_device(device, learner)
    trained_at = f", trained with {words}" if (words := spelled(saved.recipe.table)) else ""
    return Loaded(
        learner.to(choice.device),
        name,
        f"{source}; {saved.extent()}{trained_at}{SEES_ALL if learner.sees_all else ''}",
        "" if choice.reason in ("", devices.NO_GPU) else str(choice),
    )


def _named(name: str, rules: str) -> str:
    return f"pretrained:{best_shipped(rules)}" if name.lower() == BEST else name


def _is_of_sb3(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return "_stable_baselines3_version" in archive.namelist()
    except zipfile.BadZipFile:
        return False


def _under(rules: str, loaded: Loaded) -> Loaded:
    own = loaded.agent.only_rules
    if own not in (None, rules):
        raise LsacError(f"'{loaded.name}' is made for other rules. Add {flag('rules', own)}.")
    return loaded


def read_style(path: Path) -> Style:
    """The parameters in a file that `lsac explain profile` wrote."""
    return style_in(read_text(path), str(path))


def _vary(loaded: Loaded, option: str, number: int) -> Agent:
    """`AGENT@simulations=N` or `AGENT@adapt=N`."""
    from agents.learner import Learner
    from lsac.roster.adaptation import Adapting

    agent = loaded.agent
    if option not in ("adapt", "simulations"):
        raise unknown("option after @", option, ("adapt", "simulations"))
    require_whole(option, number, 2 * (option == "adapt"), MOST_SIMULATED)
    if isinstance(agent, Learner) and option == "adapt":
        return Adapting(agent, number)
    if not (isinstance(agent, Learner) and hasattr(agent.settings, option)):
        raise LsacError(
            f"{loaded.name} has no {'policy to adapt' if option == 'adapt' else 'search'}. Leave "
            f"out @{option}."
        )
    agent.configure(replace(agent.settings, simulations=number))
    return agent


def find_weights(name: str, rules: str) -> tuple[list[Path], str]:
    """The file that a name or a path stands for, then any to fall back on; and a description."""
    name = _named(name, rules)
    shipped, bare = shipped_weights(rules), name.removeprefix("pretrained:")
    if bare != name:
        if bare not in shipped:
            raise _not_shipped("pretrained agent", bare, rules, [*shipped])
        return [shipped[bare]], SHIPPED_SOURCE
    is_plain = Path(name).name == name
    usual = default_folder(rules, name)
    if is_plain and (newest_weights(Run(usual)) or seed_runs(usual)):
        return _at_path(usual)
    if name in shipped:
        return [shipped[name]], SHIPPED_SOURCE
    if name in shipped_recipes():
        own_rules = read_named(name).get("rules", rules)
        if own_rules != rules:
            raise LsacError(f"'{name}' is made for other rules. Add {flag('rules', own_rules)}.")
        other_rules = None if rules == DEFAULT_RULES else rules
        cure = command("train", agent=name, rules=other_rules)
        others = ", ".join([*PLAYERS, *shipped])
        raise LsacError(
            f"'{name}' has no trained weights under the {rules} rules. Run {cure} first, "
            f"or choose from: {others}."
        )
    if is_plain and not Path(name).suffix and not (name and Path(name).exists()):
        raise _not_shipped("agent", name, rules, [*PLAYERS, *shipped])
    return _at_path(Path(name))


def _not_shipped(what: str, name: str, rules: str, known: list[str]) -> LsacError:
    if others := [other for other in RULES if name in shipped_weights(other)]:
        return LsacError(
            f"no weights of '{name}' ship for the {rules} rules, only for {', '.join(others)}."
        )
    return unknown(what, name, known)


def _at_path(path: Path) -> tuple[list[Path], str]:
    path = path.expanduser()
    if seeds := seed_runs(path):
        raise LsacError(
            f"{path} holds the runs of several seeds. Name one, such as {seeds[0].path}, or "
            f"measure them all with {command('compare', str(path))}."
        )
    if path.is_dir():
        if not (files := newest_files(Run(path))):
            cure = command("train", run=str(path))
            raise LsacError(f"{path} holds no checkpoint. Train it with {cure}.")
        return files, f"your run {path}"
    if not path.exists():
        raise LsacError(
            f"there is no run or checkpoint at {path}. `lsac agents` lists what there is."
        )
    if path.suffix == ".py":
        raise LsacError(f"name the class in the file too: {path}:ClassName.")
    return [path], "your checkpoint"


def _construct(name: str) -> Agent:
    return made_from(find_class("agent", name, PLAYERS), Agent, name)
