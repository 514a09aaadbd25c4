"""Weights and checkpoints of earlier formats, in today's terms. No other module knows of them.

Each step takes a file's header and tensors from one format to the next. Recipes, saved games and
profiles have had only one format.
"""

from collections.abc import Callable
from typing import Any

import torch

Header = dict[str, Any]
Tensors = dict[str, torch.Tensor]


def _from_format_1(header: Header, tensors: Tensors) -> Tensors:
    """It called an objective a lesson, and did not count the games before a stage.

    Its recipe tells those of the run's own earlier stages, but not those of a `start`, nor how
    many records were read.
    """
    recipe, stage, progress = header["recipe"], header["stage"], header["progress"]
    earlier = recipe["stages"][: recipe["stages"].index(stage)] if stage in recipe["stages"] else []
    if recipe[stage].get("from_scratch"):
        earlier = []
    header["earlier_games"] = sum(recipe[name]["games"] for name in earlier if name != "imitate")
    if "lessons" in progress:
        progress["objectives"] = progress.pop("lessons")
    return {
        f"objective{name.removeprefix('lesson')}" if name.startswith("lesson/") else name: tensor
        for name, tensor in tensors.items()
    }


STEPS: dict[int, Callable[[Header, Tensors], Tensors]] = {1: _from_format_1}
FORMAT = max(STEPS) + 1  # today's


def migrated(header: Header, tensors: Tensors) -> Tensors:
    """A file's tensors in today's format. Its header is brought up to date in place."""
    for number in range(header["format"], FORMAT):
        tensors = STEPS[number](header, tensors)
    return tensors
