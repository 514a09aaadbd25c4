"""Each stage's settings, and what must be known of a stage before it runs.

What a stage does is in `lsac/training/stages.py`.
"""

from dataclasses import dataclass
from typing import Any, ClassVar

from agents.settings import A_FILE, TINY, setting
from envs.deals import MAX_DEALS

TAUGHT: tuple[str, ...] = ("imitate", "guided")


@dataclass(frozen=True)
class StageSettings:
    """The settings that every stage has."""

    follows: ClassVar[tuple[str, ...]] = ()  # it starts from the first of these that is finished
    learner_defaults: ClassVar[dict[str, Any]] = {}  # in place of the learner's own
    trains_values: ClassVar[bool] = True  # if not, it only clones a policy, whatever the learner
    needs_records: ClassVar[bool] = False
    needs_a_start: ClassVar[bool] = False  # starting from nothing has to be asked for

    games: int = setting(10_000, "games in this stage", low=1, high=MAX_DEALS, usual="episodes")
    tables: int = setting(
        128, "games played together, between rounds of learning", low=1, usual="num_envs n_envs"
    )
    measurements: int = setting(10, "matches on the selection deals during the stage", low=1)
    measure_games: int = setting(1000, "games in each of those matches, at most", low=2)
    measure_against: str = setting("guide", "the opponent in them")
    keep_best: bool = setting(False, "end with the weights that measured best, not the last")
    snapshots: int = setting(0, "past versions kept as opponents, one from each measurement")
    averaging: float = setting(
        0.0, "the weights that play are a mean over about this share of the games so far", high=1
    )
    halvings: int = setting(
        0, "also keep the weights after a half of the games, a quarter, and so on", high=30
    )

    def halved_parts(self) -> list[int]:
        """The weights are kept after one of so many parts of the games."""
        return [2 << halving for halving in range(self.halvings)]

    def reads_records(self) -> bool:
        """Whether it uses the recipe's records, if there are any."""
        return self.needs_records

    def may_start_from_nothing(self) -> bool:
        return True

    def teaches_points(self) -> bool:
        """Whether the values that a learner ends with can be read as the rules' points."""
        return self.trains_values


@dataclass(frozen=True)
class PlayedSettings(StageSettings):
    """The settings of every stage whose games are played."""

    single_rounds: bool = setting(
        False, "under riichi, play each game as ten rounds side by side, which is faster"
    )

    def plays_single_rounds(self) -> bool:
        return self.single_rounds


@dataclass(frozen=True)
class GuidedSettings(PlayedSettings):
    """Stage one."""

    learner_defaults: ClassVar = {"guide_weight": 1.0}

    record_learner: bool = setting(False, "the guide also judges the learner's own positions")


@dataclass(frozen=True)
class ImitateSettings(StageSettings):
    """Learning from records. A game here is one that is read."""

    follows = ("guided",)
    learner_defaults: ClassVar = {"rate_end": 0.0}
    trains_values, needs_records = False, True

    tables: int = setting(
        32, "games read together, between rounds of learning", low=1, usual="num_envs n_envs"
    )
    measurements: int = setting(5, "looks at the validation games, each with a match", low=1)
    measure_games: int = setting(40, "games in each of those matches", low=2)
    passes: float = setting(8.0, "over the training games, if that is fewer than `games`", low=TINY)
    exchange_suits: bool = setting(True, "show each batch with its suits in a random order")


@dataclass(frozen=True)
class SelfPlaySettings(PlayedSettings):
    """Stage two."""

    follows = TAUGHT
    needs_a_start = True

    games: int = setting(30_000, "games in this stage", low=1, high=MAX_DEALS, usual="episodes")
    from_scratch: bool = setting(False, "may start without a guided or imitate stage before it")
    snapshot_share: float = setting(0.5, "the share of games against a snapshot, if any", high=1)
    gate_games: int = setting(
        0, "at each measurement, a new version plays on only if it beats the last in so many games"
    )
    reward: str = setting(
        "points",
        "the game's points; under riichi, the gain in the predicted rank, or in the final reward "
        "that Suphx's network has predicted; none, as a control; or your own",
        choices=("points", "rank", "predicted", "none", A_FILE),
    )
    predictor_games: int = setting(
        1000, "matches that the guide plays for the predictor, if there are no records", low=2
    )
    other_tables: str = setting(
        "", "with single_rounds, half the matches are at these: length=east; preset=m-league"
    )
    last_round_again: float = setting(
        0.0, "with single_rounds, the probability that a last round is dealt again", high=0.9
    )

    def reads_records(self) -> bool:
        return self.reward == "predicted"

    def teaches_points(self) -> bool:
        return self.reward in ("points", "rank", "none")

    def plays_single_rounds(self) -> bool:
        return self.single_rounds and self.reward != "predicted"  # that network reads whole matches

    def may_start_from_nothing(self) -> bool:
        return self.from_scratch


@dataclass(frozen=True)
class Fading:
    """How the hidden features go, in `oracle` and `distil` alike."""

    fade_from: float = setting(0.25, "the share of the stage until which all are seen", high=1)
    fade_until: float = setting(0.75, "the share from which none is; 0 for never any", high=1)

    def sight(self, fraction: float) -> float:
        """The probability that a hidden feature is kept."""
        if fraction >= self.fade_until:
            return 0.0
        return min(1.0, (self.fade_until - fraction) / max(self.fade_until - self.fade_from, TINY))


@dataclass(frozen=True)
class OracleSettings(SelfPlaySettings, Fading):
    """Suphx's oracle guiding: self-play in which the hidden tiles are seen, and then fade."""

    follows = ("selfplay", *TAUGHT)

    late_rate: float = setting(0.1, "the share of the learning rate left once they are gone")
    late_ratio: float = setting(1.5, "from then on, larger importance weights are rejected", low=1)


@dataclass(frozen=True)
class DistilSettings(PlayedSettings, Fading):
    """A student copies any agent. With hidden features that fade, this is dropout learning."""

    follows = TAUGHT
    learner_defaults: ClassVar = {"rate_end": 0.0}
    trains_values = False

    teacher: str = setting("muzero", "the agent that plays all seats, and whose policy is copied")


STAGES: dict[str, type[StageSettings]] = {
    "guided": GuidedSettings,
    "imitate": ImitateSettings,
    "selfplay": SelfPlaySettings,
    "oracle": OracleSettings,
    "distil": DistilSettings,
}
USUAL_STAGES = ("guided", "selfplay")
