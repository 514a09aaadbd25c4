"""The rule sets, and the engines that run each."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from envs.details import RULE_NAMES
from envs.errors import unknown
from envs.game import Game, View
from envs.rules.riichi.game import RiichiGame
from envs.rules.rlcard_stock import StockGame
from envs.rules.rlcard_twin import TwinGame
from envs.rules.shared.game import KernelGame
from envs.tiles import KERNEL_ACTIONS, RIICHI_ACTIONS, RLCARD_ACTIONS


@dataclass(frozen=True)
class RuleSet:
    """What the toolkit needs to know of a rule set."""

    engines: dict[str, Callable[[int], Game]]
    actions: int
    scored: bool = False  # wins differ in worth, so strength is the mean score
    points_per_reward: float = 1.0  # brings a typical win near the paper's reward of 3
    default_games: int = 2000  # in a match
    batch: int = 2048  # games of a match that are played together, as one job


def _on_kernel(rules: str, **more: float | bool) -> RuleSet:
    return RuleSet({"fast": partial(KernelGame, rules)}, KERNEL_ACTIONS, **more)  # type: ignore[arg-type]


RULES = {
    "rlcard": RuleSet({"fast": TwinGame, "rlcard": StockGame}, RLCARD_ACTIONS),
    "standard": _on_kernel("standard"),
    "popular": _on_kernel("popular", scored=True, points_per_reward=4.0),
    "mcr": _on_kernel("mcr", scored=True, points_per_reward=16.0),
    "riichi": RuleSet(
        {"fast": RiichiGame},
        RIICHI_ACTIONS,
        scored=True,
        points_per_reward=3000.0,
        default_games=400,
        batch=200,
    ),
}


def check_rules(rules: str, engine: str = "fast") -> None:
    """Refuse rules or an engine that do not exist."""
    if rules not in RULES:
        raise unknown("rules", rules, RULES)
    if engine not in RULES[rules].engines:
        raise unknown(f"engine for the {rules} rules:", engine, RULES[rules].engines)


def make_game(rules: str, size: int, engine: str = "fast") -> Game:
    """`size` tables, none of them dealt yet."""
    check_rules(rules, engine)
    return RULES[rules].engines[engine](size)


def rules_of(view: View) -> str:
    """The name of the rules under which a view, of one row or more, was taken."""
    return RULE_NAMES[view.details["rules"][0]]
