"""What a review says of the shipped reviewers, taken from the published results."""

from pathlib import Path
from typing import Any

import pandas as pd

from envs.rules import RULES
from envs.rules.rule_set import RuleSet
from envs.texts import stored, tr
from envs.tiles import SEATS
from lsac.reviewing.reviewer import UNMEASURED
from lsac.roster.loading import best_shipped
from lsac.studies.review.scale import LOST


def _riichi(results: Path) -> str:
    rank = pd.read_csv(results / "riichi/majiang/majiang.csv")["mean rank"][0]
    agreement = pd.read_csv(results / "riichi/strength/agreement.csv", index_col="agent")
    return tr(
        "It learned from a rule-based guide and by self-play, with no game records. "
        "Against three of it, the rule-based majiang-ai has a mean rank of {rank:.2f}, where 2.5 "
        "is even. It agrees with {discards:.0%} of the discards of Tenhou's top players, and with "
        "{riichi:.0%} of their riichi decisions: it declares more often than they do. It has not "
        "played against people, and an expert may be right where it disagrees.",
        rank=float(rank),
        discards=float(agreement["discard"]["lsac-plus"]),
        riichi=float(agreement["riichi"]["lsac-plus"]),
    )


def _sanma(results: Path) -> str:
    if not (path := results / "sanma/strength/matches.csv").exists():
        return UNMEASURED
    matches = pd.read_csv(path, index_col=["agent", "among two of"])
    return tr(
        "It learned from a rule-based guide and by self-play, with no game records. Among two of "
        "that guide it has a mean rank of {rank:.2f}, where 2.0 is even. It has not played "
        "against people, and an expert may be right where it disagrees.",
        rank=float(matches["mean rank"][best_shipped("sanma"), "guide"]),
    )


def _strength(results: Path, rules: RuleSet) -> str:
    if rules.has_riichi:
        return _riichi(results) if rules.players == SEATS else _sanma(results)
    if rules.has_quirks:
        share = pd.read_csv(results / "lsac-plus/strength/strength.csv")["against efficiency"][0]
    else:
        keys = ["rules", "agent", "against"]
        matches = pd.read_csv(results / "rules/strength/matches.csv", index_col=keys)
        share = matches["share of wins"][rules.name, best_shipped(rules.name), "efficiency"]
    return tr(
        "It takes {share:.0%} of the wins against a rule-based player that always makes the most "
        "efficient move. It has not played against people.",
        share=float(share),
    )


def _all_tables(results: Path, name: str) -> pd.DataFrame:
    return pd.concat(map(pd.read_csv, sorted(results.glob(f"review/*/{name}.csv"))))


def measured(results: Path) -> dict[str, Any]:
    """The contents of lsac/pretrained/reviewers.json: the rules whose error has been measured."""
    estimates = _all_tables(results, "errors").set_index("rules")
    # The play-outs' noise can hide a small error altogether, and then only its interval tells.
    errors = estimates["error"].clip(lower=estimates["error high"] / 2)
    scale, found = _all_tables(results, "scale"), {}
    for name in (name for name in RULES if name in errors):
        known = scale[scale["rules"] == name].sort_values(LOST)
        found[name] = {
            "error": float(f"{errors[name]:.2g}"),
            "strength": stored(_strength(results, RULES[name])),
            "scale": [
                {"who": who, "lost_per_round": float(f"{lost:.2g}")}
                for who, lost in zip(known["player"], known[LOST], strict=True)
            ],
        }
    return found
