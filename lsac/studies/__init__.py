"""Everything that writes `results/`. The table below is what `lsac reproduce` lists and runs."""

from pathlib import Path
from typing import NamedTuple

OWN_RESULTS = Path("results/mine")  # where a user's go: beside the published ones, not over them


class Listing(NamedTuple):
    """One study. Its function takes a Setup. In a group it gives a page's parts, and else text."""

    function: str  # within this package, and imported only when it is run
    minutes: int  # a rough guess for two cores, training included
    about: str
    needs_records: bool = False


STUDIES = {
    "paper": Listing(
        "paper:from_shipped", 4, "LsAc*-MJ's tables and figures, from shipped weights"
    ),
    "paper-retrained": Listing("paper:retrained", 140, "The same, training every agent again"),
    "lsac/controls": Listing("controls:controls", 10, "lsac without its reward or its look-ahead"),
    "lsac/readings": Listing("readings:readings", 20, "Each reading of the paper's second stage"),
    "lsac/tuning": Listing("tuning:tuning", 25, "The trials of dqn, dueling and nfsp"),
    "lsac-plus/strength": Listing("plus.strength:strength", 10, "Three seeds, on both engines"),
    "lsac-plus/sprint": Listing("plus.strength:sprint", 2, "Its first minute of training"),
    "lsac-plus/ingredients": Listing("plus.ingredients:ingredients", 10, "Each one left out"),
    "lsac-plus/timeline": Listing("plus.timeline:timeline", 4, "Strength against time"),
    "lsac-plus/league": Listing("plus.strength:league", 3, "All shipped agents for RLCard's rules"),
    "rules/strength": Listing("rules:strength", 5, "lsac-plus under standard, popular and mcr"),
    "rules/ceiling": Listing("ceiling:ceiling", 20, "What a search would still gain on it"),
    "rules/records": Listing("rules:records", 10, "Recorded rounds that replay exactly", True),
    "riichi/strength": Listing("riichi.strength:strength", 10, "The shipped Riichi agent", True),
    "riichi/majiang": Listing("riichi.strength:majiang", 40, "Against majiang-ai; needs Node.js"),
    "riichi/timeline": Listing("riichi.training:timeline", 15, "Its strength against time"),
    "riichi/ingredients": Listing("riichi.training:ingredients", 40, "Each one left out"),
    "riichi/by-round": Listing("riichi.by_round:by_round", 4, "Single rounds beside whole matches"),
    "riichi/suphx": Listing("riichi.imitation:outlook", 30, "suphx with the second step", True),
    "riichi/imitation": Listing("riichi.imitation:accuracy", 170, "Accuracy on unseen games", True),
    "riichi/encodings": Listing("riichi.imitation:encodings", 20, "The thesis' planes", True),
    "riichi/predictor": Listing("riichi.predictor:predictor", 10, "The two predictors", True),
    "riichi/ladder": Listing("riichi.ladder:ladder", 70, "Suphx's steps, one by one", True),
    "riichi/adaptation": Listing("riichi.adaptation:adaptation", 80, "Suphx's last step"),
    "riichi/cheap": Listing("riichi.ladder:cheap", 10, "The same steps under standard"),
    "review/values": Listing("review.values:values", 20, "A review's costs beside play-outs"),
    "review/beliefs": Listing("review.beliefs:beliefs", 2, "Its stated probabilities", True),
    "review/scale": Listing("review.scale:scale", 4, "What known players lose a round", True),
    "review/reasons": Listing("review.reasons:reasons", 3, "Whether its reasons are true", True),
    "review/speed": Listing("review.speed:speed", 1, "The time of a whole match's review", True),
    "search/strength": Listing("search.strength:strength", 15, "The learned model and the engine"),
    "search/ablations": Listing("search.ablations:ablations", 15, "Tree search without its parts"),
    "search/dropout": Listing("search.dropout:dropout", 10, "Dropout learning on a large student"),
    "explain/fidelity": Listing("explain:fidelity", 15, "Mxplainer's fits"),
    "explain/steering": Listing("explain:steering", 10, "A fan's weight, multiplied"),
    "bench": Listing("bench:main_job", 7, "Speed and memory of the main job"),
    "bench-rules": Listing("bench:real_rules", 13, "Speed under the real rules"),
    "bench-environment": Listing("bench:vector_environment", 1, "Speed of the vector environment"),
    "bench-bots": Listing("bench:bot_replies", 1, "The slowest reply of our bot"),
    "twin": Listing("rules:twin", 10, "Our engine beside RLCard, step by step"),
}
