"""What a review says of the shipped reviewers, taken from the published results."""

from pathlib import Path
from typing import Any

import pandas as pd

from envs.rules import MJAI_RULES, RULES
from lsac.studies.review.scale import LOST


def _riichi(results: Path) -> str:
    rank = pd.read_csv(results / "riichi/majiang/majiang.csv")["mean rank"][0]
    agreement = pd.read_csv(results / "riichi/strength/agreement.csv", index_col="agent").loc[
        "lsac-plus"
    ]
    return (
        "It learned from a rule-based guide and by self-play, with no game records. "
        "Against three of it, the rule-based majiang-ai has a mean "
        f"rank of {rank:.2f}, where 2.5 is even. It agrees with "
        f"{agreement['discard']:.0%} of the discards of Tenhou's top players, and with "
        f"{agreement['riichi']:.0%} of their riichi decisions: it declares more often than they "
        "do. It has not played against people, and an expert may be right where it disagrees."
    )


def measured(results: Path) -> dict[str, Any]:
    """The contents of lsac/pretrained/reviewers.json."""
    errors = pd.read_csv(results / "review/values/errors.csv", index_col="rules")["error"]
    matches = pd.read_csv(
        results / "rules/strength/matches.csv", index_col=["rules", "agent", "against"]
    )
    on_rlcard = pd.read_csv(results / "lsac-plus/strength/strength.csv")["against efficiency"][0]
    scale, found = pd.read_csv(results / "review/scale/scale.csv"), {}
    for name, rules in RULES.items():
        if rules is MJAI_RULES:
            strength = _riichi(results)
        else:
            key = name, "lsac-plus", "efficiency"
            share = on_rlcard if rules.has_quirks else matches["share of wins"][key]
            strength = (
                f"It takes {share:.0%} of the wins against a rule-based player that always makes "
                "the most efficient move. It has not played against people."
            )
        known = scale[scale["rules"] == name].sort_values(LOST)
        found[name] = {
            "error": float(f"{errors[name]:.2g}"),
            "strength": strength,
            "scale": [
                {"who": who, "lost_per_round": float(f"{lost:.2g}")}
                for who, lost in zip(known["player"], known[LOST], strict=True)
            ],
        }
    return found
