"""Agents that RLCard's own examples trained and pickled, played in batches."""

import contextlib
import io
import sys
import types
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor

from agents.base import Agent, best_legal, sample
from agents.masked import probabilities
from agents.torch_habits import one_torch_thread
from envs.errors import LsacError
from envs.features.planes import planes
from envs.game import View, empty_view
from envs.tiles import RLCARD_ACTIONS


@contextlib.contextmanager
def rlcard_agent_modules() -> Iterator[None]:
    """Let the modules under `rlcard.agents` be imported without running their packages' code.

    That code needs distutils, pip and GitPython, none of which the agents themselves use.
    """
    import rlcard

    packages = (
        () if "rlcard.agents" in sys.modules else ("rlcard.agents", "rlcard.agents.dmc_agent")
    )
    for name in packages:
        sys.modules[name] = types.ModuleType(name)
        sys.modules[name].__path__ = [
            str(Path(rlcard.__file__).parent.joinpath(*name.split(".")[1:]))
        ]
    try:
        yield
    finally:
        for name in [name for name in sys.modules if name.startswith(packages)]:
            del sys.modules[name]


class RLCardTrained(Agent):
    """Plays as the RLCard agent's `eval_step` would, but with the table's luck for its chance."""

    def __init__(self, agent: Any) -> None:
        self.samples = getattr(agent, "evaluate_with", None) == "average_policy"
        self.network: Callable[[Tensor], Tensor]
        if self.samples:
            self.network = agent.policy_network.eval()
        elif hasattr(agent, "net"):  # deep Monte Carlo scores one action at a time
            self.network = lambda observed: torch.stack(
                [
                    agent.net(observed, one.expand(len(observed), -1))
                    for one in torch.eye(RLCARD_ACTIONS)
                ],
                1,
            )
        else:  # a DQN, or NFSP's best response
            self.network = getattr(agent, "_rl_agent", agent).q_estimator.qnet.eval()

    @torch.no_grad()
    @one_torch_thread()
    def act(self, view: View, memory: np.ndarray) -> np.ndarray:
        scores = self.network(torch.from_numpy(planes(view)).float()).numpy()
        if self.samples:
            return sample(probabilities(scores, view.legal), view.luck)
        return best_legal(scores, view.legal, view.luck)


def load_pickle(path: Path) -> RLCardTrained:
    """Load a whole pickled agent, or a file of `save_checkpoint`. This runs the file's code."""
    try:
        with rlcard_agent_modules(), contextlib.redirect_stdout(io.StringIO()):
            loaded = torch.load(path, map_location="cpu", weights_only=False)
            agent = RLCardTrained(_from_checkpoint(loaded) if isinstance(loaded, dict) else loaded)
        trial = View(*(np.ones_like(field) for field in empty_view(1)))
        agent.act(trial, np.zeros((1, 0), np.float32))
    except Exception as error:  # a pickle can fail in any way
        cause = str(error).partition("\n")[0]
        raise LsacError(
            f"{path} is not a Mahjong agent saved by RLCard ({type(error).__name__}: {cause}). "
            "Give the model.pth that its examples write."
        ) from error
    return agent


def _from_checkpoint(saved: dict[str, Any]) -> Any:
    """The networks of a checkpoint, on the CPU, under the names that the whole agent has."""
    from rlcard.agents.dqn_agent import Estimator
    from rlcard.agents.nfsp_agent import AveragePolicyNetwork

    if saved.get("evaluate_with") == "average_policy":
        network = AveragePolicyNetwork.from_checkpoint(saved["policy_network"])
        return types.SimpleNamespace(evaluate_with="average_policy", policy_network=network)
    estimator = saved.get("rl_agent", saved)["q_estimator"] | {"device": "cpu"}
    return types.SimpleNamespace(q_estimator=Estimator.from_checkpoint(estimator))
