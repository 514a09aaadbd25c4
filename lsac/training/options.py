"""Each option of training, declared once. `lsac train` and `lsac.train` both follow from this."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from pathlib import Path
from typing import Any

PathLike = str | os.PathLike[str]


def option(
    default: Any, about: str, metavar: str = "", takes: type = str, many: bool = False
) -> Any:
    """A field, with what its flag needs. Those without this have flags that all commands share."""
    return field(
        default=default, metadata={"help": about, "metavar": metavar, "takes": takes, "many": many}
    )


@dataclass(frozen=True)
class Request:
    """What to train, and how. None leaves a choice to the run that goes on, or to the recipe.

    On one machine and device, of the options from `device` on only `workers` changes the result.
    """

    agent: str | None = option(None, "a shipped recipe: see `lsac agents` (default: lsac)", "NAME")
    stage: str | None = option(
        None, "guided, imitate, selfplay, oracle or distil (default: the recipe's)", "NAME"
    )
    rules: str | None = None
    _: KW_ONLY
    size: str | None = option(None, "small, medium or large, if the recipe has sizes", "NAME")
    games: int | None = option(None, "games in all, shared out as in the recipe", "N", int)
    seed: int | None = option(None, "default: the recipe's, which is 0", "S", int)
    seeds: Sequence[int] | None = option(
        None,
        "train these side by side, into RUN/seed-S (default RUN: runs/RULES/AGENT-seeds)",
        "S",
        int,
        many=True,
    )
    run: PathLike | None = option(None, "default: runs/RULES/AGENT", "DIR", Path)
    recipe: PathLike | None = option(None, "a TOML recipe of your own", "FILE", Path)
    records: PathLike | Sequence[PathLike] = option(
        (), "games to imitate: files, folders, archives or databases", "PATH", Path, many=True
    )
    settings: Mapping[str, Any] | None = None  # the flag is --set
    table: Mapping[str, Any] | None = None  # laid over the recipe's
    resume: bool = option(False, "go on from the newest checkpoint")
    overwrite: bool = option(False, "train the stage again; later ones are set aside")
    from_scratch: bool = option(False, "start self-play without a guided stage")
    trust_code: bool = False
    device: str = "auto"
    engine: str = "fast"
    tensorboard: bool = option(False, "also log to RUN/tensorboard")
    workers: int | None = None
    ray: str | None = None
    quiet: bool = False

    @property
    def folder(self) -> Path | None:
        return None if self.run is None else Path(self.run).expanduser()

    @property
    def recipe_file(self) -> Path | None:
        return None if self.recipe is None else Path(self.recipe).expanduser()

    @property
    def record_paths(self) -> tuple[Path, ...]:
        return paths_of(self.records)


def paths_of(paths: PathLike | Sequence[PathLike]) -> tuple[Path, ...]:
    """One path or several, as a user gives them."""
    several = [paths] if isinstance(paths, str | os.PathLike) else paths
    return tuple(Path(path).expanduser() for path in several)
