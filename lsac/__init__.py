"""Train and compare Mahjong agents on a laptop.

Only the names in `__all__` are public. They are imported on first use, so that
`import lsac` does not wait for torch.
"""

import importlib
from typing import TYPE_CHECKING, Any

import gymnasium

from lsac.system import VERSION, shadowing

if TYPE_CHECKING:
    from agents.base import Agent, Guide
    from envs.errors import LsacError
    from envs.features.own import Features
    from envs.game import View
    from envs.outcomes import Rounds
    from lsac.api import (
        advise,
        aec_env,
        agreement,
        compare,
        evaluate,
        league,
        load_agent,
        load_features,
        review,
        rlcard_agent,
        sb3_env,
        train,
    )
    from lsac.training.rewards import Reward

__version__ = VERSION
__all__ = [
    "Agent",
    "Features",
    "Guide",
    "LsacError",
    "Reward",
    "Rounds",
    "View",
    "advise",
    "aec_env",
    "agreement",
    "compare",
    "evaluate",
    "league",
    "load_agent",
    "load_features",
    "review",
    "rlcard_agent",
    "sb3_env",
    "train",
]
_HOMES = {
    "Agent": "agents.base",
    "Features": "envs.features.own",
    "Guide": "agents.base",
    "LsacError": "envs.errors",
    "Reward": "lsac.training.rewards",
    "Rounds": "envs.outcomes",
    "View": "envs.game",
}

shadowing.make_room()
gymnasium.register(
    "lsac/Mahjong-v1",
    entry_point="lsac.adapters.gym:MahjongEnv",
    vector_entry_point="lsac.adapters.gym:MahjongVectorEnv",
)


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'lsac' has no attribute '{name}'")
    return getattr(importlib.import_module(shadowing.own_name(_HOMES.get(name, "lsac.api"))), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
