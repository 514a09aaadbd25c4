"""From a name, or a user's `file.py:Class`, to a constructor. Each is imported when it is used."""

import importlib.util
import sys
import zlib
from pathlib import Path
from types import ModuleType
from typing import Any

from envs.errors import LsacError, unknown

OUR_PACKAGES = ("agents", "envs")
USER_MODULE = "lsac_user_"  # begins the module name of each file of a user
PROGRAMS = ("mjai:", "mjai-batch:", "mjai-quiet:", "botzone:")  # each begins an outside program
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
    "sarsa": "agents.sarsa:Sarsa",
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
    "rowwise": "agents.nets.rowwise:Rowwise",
    "afterstate": "agents.nets.afterstate:Afterstate",
    "resnet": "agents.nets.resnet:Resnet",
    "gao": "agents.nets.gao_by_suit:gao",
    "world": "agents.nets.table_world:world",
}


def names_a_file(name: str) -> bool:
    """Whether `name` has the form `file.py:Class`."""
    return name.rpartition(":")[0].endswith(".py")


def find_class(what: str, name: str, table: dict[str, str]) -> Any:
    """The constructor for a name in `table`; or the class or object in a user's `file.py:Class`."""
    if not names_a_file(name):
        if name not in table:
            raise unknown(what, name, [*table, "file.py:Class"])
        module_name, class_name = table[name].split(":")
        # As an import statement does it, and not as importlib does: see lsac/system/shadowing.py.
        return getattr(__import__(module_name, None, None, [class_name]), class_name)
    file, _, class_name = name.rpartition(":")
    members = vars(_import_file(Path(file).expanduser().resolve()))
    if class_name not in members:
        classes = [key for key, value in members.items() if isinstance(value, type)]
        raise unknown(f"class in {file}:", class_name, classes)
    return members[class_name]


def made_from(found: Any, base: Any, label: str, **arguments: Any) -> Any:
    """An instance of `base`, from a user's object or class. `label` is what they called it."""
    if isinstance(found, base):
        return found
    if not (isinstance(found, type) and issubclass(found, base)):
        raise LsacError(f"{label} must be a subclass of lsac.{base.__name__}.")
    try:
        return found(**arguments)
    except TypeError as error:
        raise LsacError(f"{label} cannot be made without arguments: {error}.") from error


def stand_in(path: Path, name: str, value: object) -> None:
    """Let this process use an object that it already has, in place of importing its file."""
    module = sys.modules[_module_name(path.resolve())] = ModuleType(_module_name(path.resolve()))
    setattr(module, name, value)


def _module_name(path: Path) -> str:
    return f"{USER_MODULE}{zlib.crc32(bytes(path)):x}"  # the user's file may be called agents.py


def _import_file(path: Path) -> Any:
    name = _module_name(path)
    if name not in sys.modules:
        if not path.is_file():
            raise LsacError(f"there is no file {path}. Check the path before the colon.")
        spec = importlib.util.spec_from_file_location(name, path)
        assert spec and spec.loader
        if str(path.parent) not in sys.path:  # so that it can import its neighbours
            has_namesakes = __package__ != "agents"  # then the user's must come before ours
            sys.path.insert(0 if has_namesakes else len(sys.path), str(path.parent))
        sys.modules[name] = importlib.util.module_from_spec(spec)
        try:
            spec.loader.exec_module(sys.modules[name])
        except Exception as error:
            del sys.modules[name]
            cure = "Run it with python to see where."
            if isinstance(error, ImportError) and str(error.name).split(".")[0] in OUR_PACKAGES:
                cure = "If that package is your own, run lsac from the folder that holds it."
            raise LsacError(f"importing {path} failed with {error!r}. {cure}") from error
    return sys.modules[name]
