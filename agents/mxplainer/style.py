"""The three groups of parameters of the paper's Table 1, and their form in a profile's JSON."""

import json
import math
from dataclasses import dataclass, field, replace
from typing import Any

from envs.errors import LsacError, too_new, unknown
from envs.goals.names import FAN_NAMES
from envs.tiles import TILE_NAMES

FORMAT = 1
KEY = "lsac_profile"
LARGEST = 1e12  # keeps every win rate finite
# The paper's Z is `unseen`, and its L is `discards`.
MELD_FEATURES = (
    *("unseen", "1 / unseen", "1 - 1 / unseen", "discards", "1 / discards", "1 - 1 / discards"),
    *("unseen two below", "unseen one below", "unseen of it", "unseen one above"),
    *("unseen two above", "bias"),
)


@dataclass(frozen=True)
class Style:
    """Weights by name. Scaling all fans, or all tiles, changes no choice.

    `support` has, for each fan, the number of fitted decisions in which it mattered, if known.
    """

    fans: dict[str, float] = field(default_factory=lambda: dict.fromkeys(FAN_NAMES, 1.0))
    melds: dict[str, float] = field(
        default_factory=lambda: dict.fromkeys(MELD_FEATURES, 0.0) | {"bias": 1.0}
    )
    tiles: dict[str, float] = field(default_factory=lambda: dict.fromkeys(TILE_NAMES, 1.0))
    support: dict[str, int] = field(default_factory=dict)

    def favouring(self, fan: str, factor: float) -> "Style":
        """The style with one fan's weight multiplied."""
        return replace(self, fans=self.fans | {fan: self.fans[fan] * factor})

    def to_dict(self) -> dict[str, Any]:
        """Fans and tiles come heaviest first, and add up to 100 each."""

        def listed(weights: dict[str, float], total: float = 0) -> list[dict[str, Any]]:
            names = sorted(weights, key=lambda name: -weights[name]) if total else weights
            scale = total / sum(weights.values()) if total else 1
            return [{"name": n, "weight": float(f"{weights[n] * scale:.6g}")} for n in names]

        fans = listed(self.fans, 100)
        for fan in (fan for fan in fans if fan["name"] in self.support):
            fan["support"] = self.support[fan["name"]]
        tiles, melds = listed(self.tiles, 100), listed(self.melds)
        return {KEY: FORMAT, "fans": fans, "tiles": tiles, "melds": melds}


def _group(entries: Any, known: dict[str, float], low: float, what: str) -> dict[str, float]:
    names, weights = {name.lower(): name for name in known}, {}
    for entry in entries:
        name, weight = entry["name"].strip().lower(), float(entry["weight"])
        if name not in names:
            raise unknown(f"name among {what}:", entry["name"], known)
        if math.isnan(weight) or not low <= weight <= LARGEST:
            raise LsacError(f"in {what}, {names[name]} must be from {low:g} to {LARGEST:g}.")
        weights[names[name]] = weight
    for name in known:
        if name not in weights:
            raise LsacError(f"{what} lack {name}. Every name needs a weight.")
    if not low and not any(weights.values()):
        raise LsacError(f"{what} are all 0.")
    return {name: weights[name] for name in known}


def _support(entries: Any) -> dict[str, int]:
    names = {name.lower(): name for name in FAN_NAMES}
    known = (entry for entry in entries if "support" in entry)
    return {names[entry["name"].strip().lower()]: int(entry["support"]) for entry in known}


def style_in(text: str, source: str) -> Style:
    """The inverse of `Style.to_dict`, from JSON that a person may have edited."""
    try:
        document = json.loads(text, object_hook=lambda o: {k.lower(): v for k, v in o.items()})
        if document[KEY] > FORMAT:
            raise LsacError(f"{too_new(source, document[KEY], FORMAT)}.")
        plain = Style()
        fans = _group(document["fans"], plain.fans, 0, f"the fans of {source}")
        melds = _group(document["melds"], plain.melds, -LARGEST, f"the melds of {source}")
        tiles = _group(document["tiles"], plain.tiles, 0, f"the tiles of {source}")
        return Style(fans, melds, tiles, _support(document["fans"]))
    except LsacError:
        raise
    except (
        KeyError,
        TypeError,
        ValueError,
        AttributeError,
        OverflowError,
        RecursionError,
    ) as error:
        problem = f"it lacks {error}" if isinstance(error, KeyError) else f"{error!s:.100}"
        raise LsacError(
            f"{source} is not a profile ({problem}). `lsac explain profile` writes one."
        ) from error
