"""The rule sets, and the engines that run each."""

from collections.abc import Callable

from envs.errors import unknown
from envs.game import Game
from envs.rules.rlcard_stock import StockGame
from envs.rules.rlcard_twin import TwinGame

ENGINES: dict[str, dict[str, Callable[[int], Game]]] = {
    "rlcard": {"fast": TwinGame, "rlcard": StockGame},
}


def check_rules(rules: str, engine: str = "fast") -> None:
    """Refuse rules or an engine that do not exist."""
    if rules not in ENGINES:
        raise unknown("rules", rules, ENGINES)
    if engine not in ENGINES[rules]:
        raise unknown("engine", engine, ENGINES[rules])


def make_game(rules: str, size: int, engine: str = "fast") -> Game:
    """`size` tables, none of them dealt yet."""
    check_rules(rules, engine)
    return ENGINES[rules][engine](size)
