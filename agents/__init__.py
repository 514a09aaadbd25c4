"""Ways of playing. The tables below map names to constructors, which are imported when used."""

import importlib
import importlib.util
import sys
import zlib
from pathlib import Path
from typing import Any

from envs.errors import LsacError, unknown

USER_MODULE = "lsac_user_"  # begins the module name of each file of a user
PROGRAM = "mjai:"  # begins the name of an outside program
PLAYERS = {
    "random": "agents.random_play:RandomAgent",
    "always-claims": "agents.random_play:AlwaysClaims",
    "guide": "agents.guide:PriorityGuide",
    "efficiency": "agents.efficiency:EfficiencyGuide",
    "seven-pairs": "agents.seven_pairs:SevenPairs",
    "mxplainer": "agents.mxplainer.player:Mxplainer",
}
LEARNERS = {
    "actor-critic": "agents.actor_critic:ActorCritic",
    "dqn": "agents.dqn:DQN",
    "dueling": "agents.dqn:DuelingDQN",
    "nfsp": "agents.nfsp:NFSP",
    "muzero": "agents.search.muzero:MuZero",
    "mcts": "agents.search.muzero:MCTS",
}
NETWORKS = {
    "lstm": "agents.nets.lstm:PlaneLSTM",
    "lenet": "agents.nets.lenet:LeNet",
    "mlp": "agents.nets.mlp:MLP",
    "tilewise": "agents.nets.tilewise:Tilewise",
    "resnet": "agents.nets.resnet:Resnet",
    "gao": "agents.nets.gao_by_suit:gao",
    "world": "agents.nets.table_world:world",
}


def names_a_file(name: str) -> bool:
    """Whether `name` has the form `file.py:Class`."""
    return name.rpartition(":")[0].endswith(".py")


def find_class(what: str, name: str, table: dict[str, str]) -> Any:
    """The constructor for a name in `table`, or for a user's `file.py:Class`."""
    if not names_a_file(name):
        if name not in table:
            raise unknown(what, name, [*table, "file.py:Class"])
        module_name, class_name = table[name].split(":")
        return getattr(importlib.import_module(module_name), class_name)
    file, _, class_name = name.rpartition(":")
    members = vars(_import_file(Path(file).expanduser().resolve()))
    if not isinstance(members.get(class_name), type):
        classes = [key for key, value in members.items() if isinstance(value, type)]
        raise unknown(f"class in {file}:", class_name, classes)
    return members[class_name]


def _import_file(path: Path) -> Any:
    name = f"{USER_MODULE}{zlib.crc32(bytes(path)):x}"  # the user's file may be called agents.py
    if name not in sys.modules:
        if not path.is_file():
            raise LsacError(f"there is no file {path}. Check the path before the colon.")
        spec = importlib.util.spec_from_file_location(name, path)
        assert spec and spec.loader
        if str(path.parent) not in sys.path:
            sys.path.append(str(path.parent))  # so that it can import its neighbours
        sys.modules[name] = importlib.util.module_from_spec(spec)
        try:
            spec.loader.exec_module(sys.modules[name])
        except Exception as error:
            del sys.modules[name]
            raise LsacError(
                f"importing {path} failed with {error!r}. Run it with python to see where."
            ) from error
    return sys.modules[name]
