"""The Stage seam: who sits where, whose decisions are recorded, and what teaches."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from agents.settings import setting
from envs.deals import MAX_DEALS, Stream
from envs.tiles import SEATS


class Role(IntEnum):
    """Who may sit at a training table."""

    LEARNER = 0
    GUIDE = 1
    SNAPSHOT = 2  # the learner as it once was


@dataclass(frozen=True)
class StageSettings:
    """The settings that every stage has."""

    games: int = setting(10_000, "games in this stage", low=1, high=MAX_DEALS)
    tables: int = setting(128, "games played together, between rounds of learning", low=1)
    measurements: int = setting(10, "matches on the selection deals during the stage", low=1)
    measure_games: int = setting(1000, "games in each of those matches", low=2)
    measure_against: str = setting("guide", "the opponent in them")
    keep_best: bool = setting(False, "end with the weights that measured best, not the last")
    snapshots: int = setting(0, "past versions kept as opponents, one from each measurement")


@dataclass(frozen=True)
class GuidedSettings(StageSettings):
    """Stage one."""

    record_learner: bool = setting(False, "the guide also judges the learner's own positions")


@dataclass(frozen=True)
class SelfPlaySettings(StageSettings):
    """Stage two."""

    games: int = setting(30_000, "games in this stage", low=1, high=MAX_DEALS)
    from_scratch: bool = setting(False, "may start without a guided stage before it")
    snapshot_share: float = setting(0.5, "the share of games against a snapshot, if any", high=1)


class Seating(NamedTuple):
    """A stage's plan for one wave of games."""

    roles: np.ndarray  # (games, 4): the Role in each seat
    recorded: tuple[Role, ...]


def beside_guides(settings: GuidedSettings, games: np.ndarray, has_snapshot: bool) -> Seating:
    """The learner sits with three guides, in each seat in turn. games: their numbers."""
    roles = np.where(games[:, None] % SEATS == np.arange(SEATS), Role.LEARNER, Role.GUIDE)
    return Seating(roles, (Role.GUIDE, Role.LEARNER) if settings.record_learner else (Role.GUIDE,))


def against_itself(settings: SelfPlaySettings, games: np.ndarray, has_snapshot: bool) -> Seating:
    """The learner has all four seats, or two staggered ones against a snapshot."""
    mixed = np.arange(len(games)) < len(games) * settings.snapshot_share * has_snapshot
    theirs = mixed[:, None] & ((games[:, None] + np.arange(SEATS)) % 2 == 1)
    return Seating(np.where(theirs, Role.SNAPSHOT, Role.LEARNER), (Role.LEARNER,))


@dataclass(frozen=True)
class Stage:
    """One kind of training."""

    settings: type[StageSettings]
    deals: Stream
    seat: Callable[[Any, np.ndarray, bool], Seating]
    teaching: dict[str, Any]  # its own defaults for the learner's settings
    follows: str | None = None  # the stage whose weights it starts from


STAGES = {
    "guided": Stage(GuidedSettings, Stream.GUIDED, beside_guides, {"guide_weight": 1.0}),
    "selfplay": Stage(SelfPlaySettings, Stream.SELFPLAY, against_itself, {}, follows="guided"),
}
