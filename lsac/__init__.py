"""Train and compare Mahjong agents on a laptop.

Only the names in `__all__` are public. They are imported on first use, so that
`import lsac` does not wait for torch.
"""

import importlib
from typing import TYPE_CHECKING, Any

from lsac.system import VERSION, shadowing

shadowing.check()

import gymnasium  # noqa: E402

from envs.errors import LsacError  # noqa: E402

if TYPE_CHECKING:
    from agents.base import Agent, Guide
    from envs.game import View
    from lsac.api import aec_env, evaluate, league, load_agent, rlcard_agent, train

__version__ = VERSION
__all__ = [
    "Agent",
    "Guide",
    "LsacError",
    "View",
    "aec_env",
    "evaluate",
    "league",
    "load_agent",
    "rlcard_agent",
    "train",
]
_HOMES = {"Agent": "agents.base", "Guide": "agents.base", "View": "envs.game"}

gymnasium.register(
    "lsac/Mahjong-v0",
    entry_point="lsac.adapters.gym:MahjongEnv",
    vector_entry_point="lsac.adapters.gym:MahjongVectorEnv",
)


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'lsac' has no attribute '{name}'")
    return getattr(importlib.import_module(_HOMES.get(name, "lsac.api")), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
