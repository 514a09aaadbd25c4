"""What `lsac`'s strength is owed to: the same training with one thing taken away."""

from typing import Any

from lsac.arena.match import MatchSettings
from lsac.output.table import Table
from lsac.runs.recipe import parse
from lsac.runs.recipe_files import read_named
from lsac.runs.weights import build_learner
from lsac.studies.context import Entry, Parts, Setup, play, scaled
from lsac.studies.paper.runs import SCORE_GAMES, entries
from lsac.studies.seeds import Study, logged

OPPONENTS = ("guide", "efficiency")
NO_REWARD = {"selfplay.reward": "none"}
# Each control's agent, what it lacks, and its settings.
CONTROLS: dict[str, tuple[str, str, dict[str, Any]]] = {
    "lsac-no-reward": ("lsac", "the reward in stage two", NO_REWARD),
    "lsac-no-lookahead": ("lsac", "the critic's look-ahead", {"critic.lookahead": 0}),
    "rl-zero-no-reward": ("rl-zero", "the reward", NO_REWARD),
}


def controls(setup: Setup) -> Parts:
    """Each control, below the shipped agent that it differs from."""
    trained = {name: Entry(agent, 1, changes) for name, (agent, _, changes) in CONTROLS.items()}
    study, paper = Study(trained, setup.runs / "controls", setup.scale), Study(entries(1))
    terms = MatchSettings(games=scaled(SCORE_GAMES, setup.scale))
    study.train(terms, OPPONENTS, quiet=False)
    logs = {}
    for name, (agent, lacks, _) in CONTROLS.items():
        logs[agent, "nothing"], logs[agent, lacks] = paper.logs(agent)[0], study.logs(name)[0]
    rows: list[dict[str, Any]] = [
        {"agent": agent, "without": lacks} | {f"against {o}": logged(log, o) for o in OPPONENTS}
        for (agent, lacks), log in logs.items()
    ]
    untrained = build_learner(parse(read_named("rl-zero"))).eval()
    shares = {f"against {o}": play(untrained, o, terms).tally.share for o in OPPONENTS}
    rows.append({"agent": "rl-zero", "without": "any training"} | shares)
    note = (
        f"Share of decided games with its 95% interval, in {terms.limit:,} games on the test "
        "deals. Each row is the first seed, with the same budget. The controls are not tuned: "
        "they keep all other settings of their agent. Without the reward in stage two, `lsac` "
        "still starts with a critic that has learned from the rewards of stage one; `rl-zero` "
        "has no such start. A critic without the look-ahead also learns the guide's values in "
        "stage one."
    )
    return {"without": Table("One thing taken away", rows, note)}
