"""The agents that a request may name. A name is only ever looked up: it is never a path."""

from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from agents.base import Agent
from agents.mxplainer.player import Mxplainer
from agents.registry import PLAYERS, find_class
from envs.errors import LsacError, unknown
from envs.rules import DEFAULT_RULES, RULES, check_rules
from lsac.roster.loading import PROFILE_SUFFIX, Loaded, best_shipped, load_agents, shipped_weights
from lsac.runs.folder import RECIPE_FILE, Run, newest_weights, stored_recipe
from lsac.web.runs import UNREADABLE, folders_with

FIRST_PLAYER = "guide"


@lru_cache(maxsize=16)
def _loaded(spec: str | Path, rules: str, device: str, trust_code: bool, changed: float) -> Loaded:
    return load_agents([spec], rules, device, trust_code=trust_code)[0]


class Roster:
    """The built-in players, the shipped weights, the user's runs, and those of `--agents`."""

    def __init__(
        self, runs: Path, extra: Sequence[str] = (), device: str = "auto", trust_code: bool = False
    ) -> None:
        self.runs, self.device, self.trust_code = runs, device, trust_code
        self.extra: dict[str, dict[str, str | Path | Loaded]] = {rules: {} for rules in RULES}
        load_agents([], DEFAULT_RULES, device)
        for spec in extra:
            errors = []
            for rules in RULES:
                try:
                    (loaded,) = load_agents([spec], rules, device, trust_code=trust_code)
                    self.extra[rules][spec] = loaded
                except LsacError as error:
                    errors.append(error)
            if len(errors) == len(RULES):
                raise errors[0]

    def _known(self, rules: str) -> dict[str, str | Path | Loaded]:
        check_rules(rules)
        shipped = sorted(shipped_weights(rules), key=lambda name: name != best_shipped(rules))
        known: dict[str, str | Path | Loaded] = {name: f"pretrained:{name}" for name in shipped}
        for name in sorted(PLAYERS, key=lambda name: name != FIRST_PLAYER):
            if find_class("agent", name, PLAYERS).only_rules in (None, rules):
                known[name] = name
        for name, run in self._runs(rules).items():
            if newest := newest_weights(run):
                known[f"run:{name}"] = newest
        if rules == Mxplainer.only_rules:
            for path in sorted(self.runs.glob(f"profiles/*{PROFILE_SUFFIX}")):
                known[f"profile:{path.stem}"] = path
        return known | self.extra[rules]

    def _runs(self, rules: str) -> dict[str, Run]:
        """Those in the usual place go by their own name, and the others by their path."""
        runs = {folder.name: Run(folder) for folder in sorted(self.runs.glob(f"{rules}/*/"))}
        for folder in folders_with(self.runs, RECIPE_FILE):
            with suppress(*UNREADABLE):  # the list of runs says what is wrong with it
                if (
                    Run(folder) not in runs.values()
                    and stored_recipe(Run(folder))["rules"] == rules
                ):
                    name = folder.relative_to(self.runs).as_posix()
                    runs[f"./{name}" if name in runs else name] = Run(folder)
        return runs

    def names(self, rules: str) -> list[str]:
        """The best first."""
        return list(self._known(rules))

    def agent(self, name: str, rules: str) -> Agent:
        """As it is now: a run may be training."""
        return self.loaded(name, rules).agent

    def loaded(self, name: str, rules: str) -> Loaded:
        """The same, with a word on where it came from."""
        known = self._known(rules)
        if name not in known:
            raise unknown(f"agent under the {rules} rules:", name[:80], known)
        spec = known[name]
        if isinstance(spec, Loaded):
            return spec
        changed = spec.stat().st_mtime if isinstance(spec, Path) else 0
        return _loaded(spec, rules, self.device, self.trust_code, changed)._replace(name=name)
