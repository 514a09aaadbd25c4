"""The Stage seam: who sits where, whose decisions are recorded, and what teaches."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from agents.settings import TINY, setting
from envs.deals import MAX_DEALS, Stream
from envs.tiles import SEATS


class Role(IntEnum):
    """Who may sit at a training table."""

    LEARNER = 0
    TEACHER = 1  # the guide, or in `distil` the search
    SNAPSHOT = 2  # the learner as it once was


@dataclass(frozen=True)
class StageSettings:
    """The settings that every stage has."""

    games: int = setting(10_000, "games in this stage", low=1, high=MAX_DEALS)
    tables: int = setting(128, "games played together, between rounds of learning", low=1)
    measurements: int = setting(10, "matches on the selection deals during the stage", low=1)
    measure_games: int = setting(1000, "games in each of those matches, at most", low=2)
    measure_against: str = setting("guide", "the opponent in them")
    keep_best: bool = setting(False, "end with the weights that measured best, not the last")
    snapshots: int = setting(0, "past versions kept as opponents, one from each measurement")


@dataclass(frozen=True)
class GuidedSettings(StageSettings):
    """Stage one."""

    record_learner: bool = setting(False, "the guide also judges the learner's own positions")


@dataclass(frozen=True)
class ImitateSettings(StageSettings):
    """Learning from records. A game here is one that is read."""

    tables: int = setting(32, "games read together, between rounds of learning", low=1)
    measurements: int = setting(5, "looks at the validation games, each with a match", low=1)
    measure_games: int = setting(40, "games in each of those matches", low=2)
    passes: float = setting(8.0, "over the training games, if that is fewer than `games`", low=TINY)
    exchange_suits: bool = setting(True, "show each batch with its suits in a random order")


@dataclass(frozen=True)
class SelfPlaySettings(StageSettings):
    """Stage two."""

    games: int = setting(30_000, "games in this stage", low=1, high=MAX_DEALS)
    from_scratch: bool = setting(False, "may start without a guided or imitate stage before it")
    snapshot_share: float = setting(0.5, "the share of games against a snapshot, if any", high=1)
    gate_games: int = setting(
        0, "at each measurement, a new version plays on only if it beats the last in so many games"
    )
    reward: str = setting(
        "points",
        "the game's points; under riichi, the change in the predicted final reward; or none, as a "
        "control",
        choices=("points", "predicted", "none"),
    )
    predictor_games: int = setting(
        1000, "matches that the guide plays for the predictor, if there are no records", low=2
    )


@dataclass(frozen=True)
class Fading:
    """How the hidden features go, in `oracle` and `distil` alike."""

    fade_from: float = setting(0.25, "the share of the stage until which all are seen", high=1)
    fade_until: float = setting(0.75, "the share from which none is; 0 for never any", high=1)

    def sight(self, fraction: float) -> float:
        """The chance that a hidden feature is kept."""
        if fraction >= self.fade_until:
            return 0.0
        return min(1.0, (self.fade_until - fraction) / max(self.fade_until - self.fade_from, TINY))


@dataclass(frozen=True)
class OracleSettings(SelfPlaySettings, Fading):
    """Suphx's oracle guiding: self-play in which the hidden tiles are seen, and then fade."""

    late_rate: float = setting(0.1, "the share of the learning rate left once they are gone")
    late_ratio: float = setting(1.5, "from then on, larger importance weights are rejected", low=1)


@dataclass(frozen=True)
class DistilSettings(StageSettings, Fading):
    """The tree-search paper's dropout learning: a student copies a search."""

    teacher: str = setting("muzero", "the agent that plays all seats, and whose policy is copied")


class Seating(NamedTuple):
    """A stage's plan for one wave of games."""

    roles: np.ndarray  # (games, 4): the Role in each seat
    recorded: tuple[Role, ...]


def beside_guides(settings: GuidedSettings, games: np.ndarray, has_snapshot: bool) -> Seating:
    """The learner sits with three guides, in each seat in turn. games: their numbers."""
    roles = np.where(games[:, None] % SEATS == np.arange(SEATS), Role.LEARNER, Role.TEACHER)
    return Seating(
        roles, (Role.TEACHER, Role.LEARNER) if settings.record_learner else (Role.TEACHER,)
    )


def against_itself(settings: SelfPlaySettings, games: np.ndarray, has_snapshot: bool) -> Seating:
    """The learner has all four seats, or two staggered ones against a snapshot."""
    mixed = np.arange(len(games)) < len(games) * settings.snapshot_share * has_snapshot
    theirs = mixed[:, None] & ((games[:, None] + np.arange(SEATS)) % 2 == 1)
    return Seating(np.where(theirs, Role.SNAPSHOT, Role.LEARNER), (Role.LEARNER,))


def watching(settings: DistilSettings, games: np.ndarray, has_snapshot: bool) -> Seating:
    """The teacher has all four seats."""
    return Seating(np.full((len(games), SEATS), Role.TEACHER), (Role.TEACHER,))


@dataclass(frozen=True)
class Stage:
    """One kind of training."""

    settings: type[StageSettings]
    deals: Stream
    seat: Callable[[Any, np.ndarray, bool], Seating] | None  # None if records replace play
    teaching: dict[str, Any] = field(default_factory=dict)  # its defaults for a learner's settings
    follows: tuple[str, ...] = ()  # it starts from the first of these that is finished
    copies: bool = False  # the policy only learns to match a target, whatever the learner

    @property
    def needs_a_start(self) -> bool:
        """Whether starting from nothing has to be asked for."""
        return issubclass(self.settings, SelfPlaySettings)


TAUGHT = ("imitate", "guided")
STAGES = {
    "guided": Stage(GuidedSettings, Stream.GUIDED, beside_guides, {"guide_weight": 1.0}),
    "imitate": Stage(
        ImitateSettings, Stream.IMITATE, None, {"rate_end": 0.0}, ("guided",), copies=True
    ),
    "selfplay": Stage(SelfPlaySettings, Stream.SELFPLAY, against_itself, follows=TAUGHT),
    "oracle": Stage(OracleSettings, Stream.ORACLE, against_itself, follows=("selfplay", *TAUGHT)),
    "distil": Stage(
        DistilSettings, Stream.DISTIL, watching, {"rate_end": 0.0}, TAUGHT, copies=True
    ),
}
USUAL_STAGES = ("guided", "selfplay")
