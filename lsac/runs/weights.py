"""The one file format for weights and checkpoints: safetensors, with a JSON header inside."""

import inspect
import json
import zlib
from collections.abc import Mapping, Sequence
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import safetensors
import safetensors.torch
import torch

from agents.beliefs import BeliefNetwork
from agents.features import load_encoder
from agents.learner import Learner
from agents.registry import LEARNERS, NETWORKS, find_class, names_a_file
from envs.errors import LsacError, flag, too_new
from envs.features import ENCODERS
from envs.rules import RULES
from lsac.output.progress import say
from lsac.runs import trust
from lsac.runs.folder import folder_of
from lsac.runs.migration import FORMAT, Tensors, migrated
from lsac.runs.recipe import Recipe, parse
from lsac.system.files import replacing

IMPORTED = ("network.kind", "critic.kind", "features")  # the code that playing the weights runs


class Saved(NamedTuple):
    """A file's contents. The learner's own tensors are those under `learner/`."""

    recipe: Recipe
    stage: str
    tensors: Tensors
    progress: dict[str, Any]  # `games` played in the stage; in a checkpoint, the trainer's state
    earlier_games: int = 0  # behind the weights that the stage began with

    @property
    def all_games(self) -> int:
        return self.earlier_games + self.progress["games"]

    @property
    def is_finished(self) -> bool:
        return self.progress["games"] >= self.progress.get("planned", 0)

    def bare(self) -> "Saved":
        """The same without what only training needs."""
        kept = ("games",) if self.is_finished else ("games", "planned")
        tensors = prefixed("learner", under("learner", self.tensors))
        return self._replace(tensors=tensors, progress={key: self.progress[key] for key in kept})

    def extent(self) -> str:
        """Such as `selfplay stage, 500 of 30,000 games, 10,500 in all`."""
        games = f"{self.progress['games']:,}"
        if not self.is_finished:
            games += f" of {self.progress['planned']:,}"
        in_all = f", {self.all_games:,} in all" if self.earlier_games else ""
        return f"{self.stage} stage, {games} games{in_all}"


def prefixed(prefix: str, tensors: Mapping[str, torch.Tensor]) -> Tensors:
    """The tensors with `prefix/` before their names."""
    return {f"{prefix}/{name}": tensor for name, tensor in tensors.items()}


def under(prefix: str, tensors: Tensors) -> Tensors:
    """The inverse of `prefixed`."""
    start = f"{prefix}/"
    return {name.removeprefix(start): t for name, t in tensors.items() if name.startswith(start)}


def _checksum(tensors: Tensors) -> int:
    total = 0
    for name in sorted(tensors):
        total = zlib.crc32(tensors[name].reshape(-1).view(torch.uint8).numpy().data, total)
    return total


def _apart(tensors: Tensors) -> Tensors:
    """On the CPU, and sharing no memory, as safetensors asks. A large buffer is seldom copied."""
    storages, apart = set(), {}
    for name, tensor in tensors.items():
        tensor = tensor.detach().cpu().contiguous()
        storage = tensor.untyped_storage().data_ptr()
        apart[name] = tensor.clone() if storage in storages else tensor
        storages.add(storage)
    return apart


def save(path: Path, saved: Saved) -> None:
    """Write a file, all or nothing."""
    tensors = _apart(saved.tensors)
    basics = saved.recipe.basics
    header = {
        "format": FORMAT,
        "rules": basics.rules,
        "feature_version": saved.recipe.encoder().version,
        "recipe": saved.recipe.to_table(),
        "stage": saved.stage,
        "progress": saved.progress,
        "earlier_games": saved.earlier_games,
        "crc32": _checksum(tensors),
    }
    if saved.recipe.critic.get("lookahead"):
        header["lookahead_version"] = ENCODERS["lookahead"](basics.rules).version
    with replacing(path) as unfinished:
        unfinished.touch()
        usual_mode = unfinished.stat().st_mode  # safetensors would make the file private
        try:  # straight into the file, because a checkpoint's buffers are large
            safetensors.torch.save_file(tensors, unfinished, {"lsac": json.dumps(header)})
        except safetensors.SafetensorError as error:
            raise OSError(f"cannot write {path}: {error}") from error
        unfinished.chmod(usual_mode)


class DamagedFileError(LsacError):
    """A file that is not, or no longer, what `save` wrote."""

    def __init__(self, path: Path, cause: object) -> None:
        super().__init__(
            f"{path} is damaged or is not an lsac checkpoint ({cause}). "
            f"Restore it, or train again with {flag('overwrite', True)}."
        )


def load(path: Path, trust_code: bool = False) -> Saved:
    """Read a file, and check that it is whole and that this version understands it.

    The Python files that it names are imported only if they are the user's own, or trusted.
    """
    try:
        with safetensors.safe_open(path, "pt") as file:
            header = json.loads((file.metadata() or {})["lsac"])
            tensors = {name: file.get_tensor(name).clone() for name in file.keys()}  # noqa: SIM118
        if header["format"] > FORMAT:
            raise LsacError(f"{too_new(path, header['format'], FORMAT)}.")
        if header["crc32"] != _checksum(tensors):
            raise DamagedFileError(path, "its checksum is wrong")
        tensors = migrated(header, tensors)
        table = trust.relocated(header["recipe"], folder_of(path))
        for key, value in {} if trust_code else trust.references(table).items():
            if key in IMPORTED:
                trust.require_trust(key, value, path)
        try:
            recipe = parse(table)
        except LsacError as error:
            raise LsacError(f"the recipe inside {path} cannot be used: {error}") from error
        needed = {recipe.basics.features: header["feature_version"]}
        if "lookahead_version" in header:  # the critic's
            needed["lookahead"] = header["lookahead_version"]
        for features, wanted in needed.items():
            if wanted != (version := load_encoder(features, recipe.basics.rules).version):
                cure = (
                    "Change them back, or train again" if names_a_file(features) else "Upgrade lsac"
                )
                holder = "that file" if names_a_file(features) else "this lsac"
                raise LsacError(
                    f"{path} needs version {wanted} of the features '{features}', "
                    f"and {holder} has version {version}. {cure}."
                )
        return Saved(recipe, header["stage"], tensors, header["progress"], header["earlier_games"])
    except LsacError:
        raise
    except KeyError as error:
        raise DamagedFileError(path, f"its header lacks {error}") from error
    except (safetensors.SafetensorError, ValueError, TypeError, AttributeError) as error:
        raise DamagedFileError(path, error) from error


def load_whole(paths: Sequence[Path], trust_code: bool = False) -> tuple[Path, Saved]:
    """The first of some files that is not damaged. It says which are, even if asked to be quiet."""
    for path, following in pairwise(paths):
        try:
            return path, load(path, trust_code)
        except DamagedFileError:
            say(f"{path} is damaged, so the checkpoint before it is used: {following}", quiet=False)
    return paths[-1], load(paths[-1], trust_code)


def build_learner(recipe: Recipe) -> Learner:
    """An untrained learner. Its weights depend on the recipe's seed alone."""
    encoder = recipe.encoder()

    def make_network(options: dict[str, Any], outputs: int) -> torch.nn.Module:
        options = dict(options)
        network = find_class("network", kind := options.pop("kind"), NETWORKS)
        if "encoder" in inspect.signature(network).parameters:
            options["encoder"] = encoder
        try:
            made = network(encoder.shape, outputs, **options).eval()
            example = [torch.zeros(2, *encoder.shape)]
            example += (
                [torch.zeros(2, dtype=torch.int64)] if getattr(made, "memory_size", 0) else []
            )
            shape = tuple(made(*example).shape)
        except LsacError:
            raise
        except (TypeError, RuntimeError, IndexError, ValueError, AttributeError) as error:
            raise LsacError(
                f"the network {kind} fails on the features '{recipe.basics.features}' of shape "
                f"{encoder.shape}: {error}. See docs/extending.md."
            ) from error
        if shape != (2, outputs):
            raise LsacError(
                f"the network {kind} must give (rows, {outputs}), but gave {shape} for 2 rows."
            )
        return made

    critic: dict[str, Any] = {}
    if changes := dict(recipe.critic):
        critic["lookahead"] = changes.pop("lookahead")
        own = changes if "kind" in changes else recipe.network | changes
        critic["make_critic"] = partial(make_network, own)
    kind = find_class("learner", recipe.basics.learner, LEARNERS)
    with torch.random.fork_rng(devices=[]):
        torch.default_generator.manual_seed(recipe.basics.seed)
        learner = kind(encoder, partial(make_network, recipe.network), **critic)
        if recipe.basics.beliefs and encoder.encode_believing:
            size = recipe.basics.beliefs, recipe.basics.deep_beliefs
            learner.beliefs = BeliefNetwork(RULES[encoder.rules], *size)
    return learner


def fill_learner(learner: Learner, saved: Saved) -> None:
    """Give a learner the weights in a file."""
    try:
        learner.load_state_dict(under("learner", saved.tensors))
    except RuntimeError as error:
        raise LsacError(
            f"these weights do not fit the network {saved.recipe.network['kind']}. "
            "If its code or that of its features has changed, change it back or train again."
        ) from error


def restore_learner(saved: Saved) -> Learner:
    """The learner in a file, ready to play."""
    fill_learner(learner := build_learner(saved.recipe), saved)
    learner.configure(saved.recipe.learner_settings[saved.stage])
    learner.knows_values = saved.recipe.stage_settings[saved.stage].teaches_points()
    return learner.eval()
