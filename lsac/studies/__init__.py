"""Everything that writes `results/`: the programs in the table below, and the files in plans/."""

import tomllib
from pathlib import Path
from typing import Any, NamedTuple

from envs.errors import LsacError
from lsac.system.files import read_text

PLANS = Path(__file__).parent / "plans"
OWN_RESULTS = Path("results/mine")  # where a user's go: beside the published ones, not over them


class Listing(NamedTuple):
    """One study. A function takes a Setup. In a group it gives a page's parts, and else text."""

    source: str | Path  # a function of this package, imported only when it is run; or a plan
    minutes: int  # a rough guess for two cores, training included
    about: str
    needs_records: bool = False


PROGRAMS = {
    "paper": Listing(
        "paper:from_shipped", 4, "LsAc*-MJ's tables and figures, from shipped weights"
    ),
    "paper-retrained": Listing("paper:retrained", 140, "The same, training every agent again"),
    "lsac/tuning": Listing("tuning:tuning", 25, "The trials of dqn, dueling and nfsp"),
    "lsac-plus/strength": Listing("plus.strength:strength", 10, "Three seeds, on both engines"),
    "lsac-plus/sprint": Listing("plus.strength:sprint", 2, "Its first minute of training"),
    "lsac-plus/timeline": Listing("plus.timeline:timeline", 4, "Strength against time"),
    "lsac-plus/league": Listing("plus.strength:league", 3, "All shipped agents for RLCard's rules"),
    "rules/ceiling": Listing("ceiling:ceiling", 20, "What a search would still gain on it"),
    "rules/records": Listing("rules:records", 10, "Recorded rounds that replay exactly", True),
    "riichi/majiang": Listing("riichi.majiang:majiang", 40, "Against majiang-ai; needs Node.js"),
    "riichi/timeline": Listing("riichi.timeline:timeline", 15, "Its strength against time"),
    "riichi/by-round": Listing("riichi.by_round:by_round", 4, "Single rounds beside whole matches"),
    "riichi/predictor": Listing("riichi.predictor:predictor", 10, "The two predictors", True),
    "riichi/calibration": Listing("riichi.calibration:calibration", 2, "At other tables", True),
    "riichi/adaptation": Listing("riichi.adaptation:adaptation", 80, "Suphx's last step"),
    "review/values": Listing("review.values:values", 20, "A review's costs beside play-outs"),
    "review/beliefs": Listing("review.beliefs:beliefs", 2, "Its stated probabilities", True),
    "review/scale": Listing("review.scale:scale", 4, "What known players lose a round", True),
    "review/reasons": Listing("review.reasons:reasons", 3, "Whether its reasons are true", True),
    "review/sanma": Listing("review.sanma:sanma", 7, "Its error and scale for three", True),
    "review/speed": Listing("review.speed:speed", 1, "The time of a whole match's review", True),
    "search/strength": Listing("search.strength:strength", 15, "The learned model and the engine"),
    "search/dropout": Listing("search.dropout:dropout", 10, "Dropout learning on a large student"),
    "explain/fidelity": Listing("explain:fidelity", 15, "Mxplainer's fits"),
    "explain/steering": Listing("explain:steering", 10, "A fan's weight, multiplied"),
    "bench": Listing("bench:main_job", 7, "Speed and memory of the main job"),
    "bench-trainer": Listing("bench:the_trainer", 14, "The trainer, beside the last release's"),
    "bench-learning": Listing(
        "bench:learning_time", 25, "Time to a good Riichi agent, beside it too"
    ),
    "bench-rules": Listing("bench:real_rules", 13, "Speed under the real rules"),
    "bench-environment": Listing("bench:vector_environment", 4, "Speed of the vector environment"),
    "bench-bots": Listing("bench:bot_replies", 1, "The slowest reply of our bot"),
    "twin": Listing("rules:twin", 10, "Our engine beside RLCard, step by step"),
}


def read_toml(path: Path) -> dict[str, Any]:
    """A plan as its file has it."""
    try:
        return tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise LsacError(f"{path} is not valid TOML: {error}.") from error


def listing_of(plan: Path) -> Listing:
    """What a plan says of itself."""
    given = read_toml(plan)
    minutes, about = given.get("minutes", 0), given.get("about", "")
    return Listing(plan, minutes, about, given.get("needs_records", False))


def listings() -> dict[str, Listing]:
    """All the studies, group by group."""
    groups: dict[str, dict[str, Listing]] = {}
    plans = {f"{p.parent.name}/{p.stem}": listing_of(p) for p in sorted(PLANS.glob("*/*.toml"))}
    for name, listing in (PROGRAMS | plans).items():
        groups.setdefault(name.partition("/")[0], {})[name] = listing
    return {name: listing for group in groups.values() for name, listing in group.items()}
