"""The readings that the LsAc*-MJ paper allows of its second stage. `literal` is the best one."""

from dataclasses import replace
from functools import partial
from typing import Any

from envs.deals import Stream
from envs.rules import DEFAULT_RULES
from lsac.arena.match import MatchSettings
from lsac.output.table import Table
from lsac.studies.context import Parts, Setup, play, scaled
from lsac.training.many import run_jobs

GAMES, MATCH_GAMES = 3000, 4000
VALUED = {"positions": 0.0, "actions": 1.0}  # what the critic values, and its `action_scale`
# What each phrase of the table stands for in [selfplay].
MEANINGS: dict[str, dict[str, Any]] = {
    "equation 6": {"critic_target": "next-action", "discount": 0.95},
    "equation 10": {"critic_target": "best-action", "discount": 0.99},
    "Table 2's returns": {"critic_target": "returns", "discount": 0.95},
    "the likeliest action": {"sample_actions": False},
    "a sample": {"sample_actions": True},
    "20,000": {"capacity": 20_000, "tables": 128},
    "3,000": {"capacity": 3000, "tables": 32},
    "no reward": {"reward": "none"},
    "a fiftieth of the actor's rate": {"actor_rate": 1e-5},
}
COLUMNS = ("the critic's target", "it plays", "decisions in the pool", "control")
LITERAL = ("Table 2's returns", "the likeliest action", "3,000")
READINGS: dict[str, tuple[tuple[str, ...], ...]] = {
    "positions": (
        ("equation 6", "a sample", "20,000"),
        ("equation 6", "a sample", "3,000"),
        ("equation 6", "the likeliest action", "3,000"),
        ("Table 2's returns", "a sample", "20,000"),
        ("Table 2's returns", "a sample", "3,000"),
        LITERAL,
        (*LITERAL, "no reward"),
        (*LITERAL, "a fiftieth of the actor's rate"),
    ),
    "actions": (
        ("equation 6", "the likeliest action", "20,000"),
        ("equation 6", "a sample", "3,000"),
        ("equation 10", "a sample", "3,000"),
    ),
}


def _tried(valued: str, setup: Setup) -> list[dict[str, Any]]:
    """One first stage, and each reading that goes on from it."""
    test = MatchSettings(games=scaled(MATCH_GAMES, setup.scale))
    selection = replace(test, stream=Stream.SELECTION)
    settings = {"stages": ["guided"], "guided.action_scale": VALUED[valued]}
    settings["guided.critic_target"] = "next-action"
    first = setup.trained("literal", DEFAULT_RULES, f"literal-{valued}", settings)
    before, rows = play(first, "guide", test).tally.share, []
    for number, phrases in enumerate(READINGS[valued], 1):
        own = {"games": GAMES, "measurements": 3, "action_scale": VALUED[valued]}
        own |= {key: value for phrase in phrases for key, value in MEANINGS[phrase].items()}
        settings = {f"selfplay.{key}": value for key, value in own.items()}
        settings |= {"stages": ["selfplay"], "start": str(first.path)}
        run = setup.trained("literal", DEFAULT_RULES, f"literal-{valued}-{number}", settings)
        rows.append(
            {"the critic values": valued, **dict(zip(COLUMNS, phrases, strict=False))}
            | {"after stage one": before, "after stage two": play(run, "guide", test).tally.share}
            | {"the same on the selection deals": play(run, "guide", selection).tally.share}
        )
    return rows


def readings(setup: Setup) -> Parts:
    """A short second stage under each reading."""
    alone = Setup(setup.out, setup.runs, scale=setup.scale)
    found = run_jobs({valued: partial(_tried, valued, alone) for valued in VALUED}, quiet=False)
    note = (
        "Share of decided games against `guide`, with its 95% interval, in "
        f"{scaled(MATCH_GAMES, setup.scale):,} games. Each reading has the whole first stage, with "
        "equation 6 for the critic, and "
        f"then {scaled(GAMES, setup.scale, 2):,} games of self-play, on one seed. `literal` was "
        "chosen by the last column alone; the others are of the test deals. The two controls are "
        "no readings: they ask whether the reward or the size of the steps does the harm."
    )
    rows = [row for valued in VALUED for row in found[valued]]
    return {"stage-two": Table("Stage two under each reading", rows, note)}
