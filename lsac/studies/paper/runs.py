"""What the paper's study trains: its agents, their ablations, and the baselines' variants."""

from typing import Any, NamedTuple

from lsac.runs.recipe import parse
from lsac.runs.recipe_files import read_named
from lsac.studies.context import Entry
from lsac.studies.seeds import FIRST_STAGE

SEEDS = 3
SCORE_GAMES = 6000
FLOOR = "always-claims"
OPPONENTS = ("random", "guide", "efficiency", FIRST_STAGE)
BASELINES = ("nfsp", "dqn", "dueling")
SEVEN = ("lsac", "rl-lstm", "rl-cnn", "rl-zero", *BASELINES)  # the paper's own agents
ADVANTAGES = {"": "nothing", "-guided": "the guide", "-lookahead": "the guide and the look-ahead"}
SHORT_SELFPLAY = 3000  # games of the second stage, in the ablations of `literal`
MEMORY = {"network.memory": 56}


class Ablation(NamedTuple):
    """Two entries that differ in one thing."""

    ingredient: str
    where: str  # the paper tests or claims it
    with_it: str
    without: str


def _ablations(whole: str, no_replay: str, cnn: str, zero: str, memory: str) -> list[Ablation]:
    return [
        Ablation("replay", "Table 4", whole, no_replay),
        Ablation("the LSTM", "Table 5", whole, cnn),
        Ablation("a memory across turns", "Section 4.2", memory, whole),
        Ablation("the guided stage", "Table 6", whole, zero),
    ]


ABLATIONS = {
    "lsac": _ablations("lsac", "rl-lstm", "rl-cnn", "rl-zero", "lsac-memory"),
    "literal": _ablations(
        "literal-short", "literal-no-replay", "literal-cnn", "literal-zero", "literal-memory"
    ),
}


def _literal_changes() -> dict[str, dict[str, Any]]:
    guided = parse(read_named("literal")).stage_settings["guided"].games
    short = {"selfplay.games": SHORT_SELFPLAY}
    from_nothing = {"stages": ["selfplay"], "selfplay.from_scratch": True}
    return {
        "literal-short": short,
        "literal-no-replay": short | {"guided.replay": False, "selfplay.replay": False},
        "literal-cnn": short | {"network.kind": "lenet", "critic.kind": "lenet"},
        "literal-zero": from_nothing | {"selfplay.games": guided + SHORT_SELFPLAY},
        "literal-memory": short | MEMORY,
    }


LOOKAHEAD = {
    "features": "lookahead",
    "network.kind": "tilewise",
    "guided.batch": 512,
    "guided.train_every": 512,
    "guided.rate": 1e-2,
    "selfplay.rate": 1e-3,
    "selfplay.guide_weight": 0.0,
}
AVERAGE_POLICY = {  # the same changes for the second network of nfsp
    "guided.average_batch": 512,
    "guided.average_rate": 1e-2,
    "selfplay.average_rate": 1e-3,
}


def entries(seeds: int = SEEDS) -> dict[str, Entry]:
    """Every run of the study. Those with settings of their own ship only their logs."""
    few, floor = ("guide", FIRST_STAGE), (FLOOR, *OPPONENTS)
    found = {"literal": Entry("literal", 1)}
    found |= {name: Entry(name, seeds) for name in SEVEN if name not in BASELINES}
    found["lsac-memory"] = Entry("lsac", seeds, MEMORY, opponents=few)
    for name, changes in _literal_changes().items():
        found[name] = Entry("literal", seeds, changes, opponents=few)
    for name in BASELINES:
        found[name] = Entry(name, seeds, opponents=floor)
        found[f"{name}-guided"] = Entry(f"{name}-guided", seeds, opponents=floor)
        changes = LOOKAHEAD | (AVERAGE_POLICY if name == "nfsp" else {})
        found[f"{name}-lookahead"] = Entry(f"{name}-guided", seeds, changes, opponents=floor)
    return found
