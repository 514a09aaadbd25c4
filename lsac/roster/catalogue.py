"""`lsac agents`: what can be trained or played, and where its weights are."""

from dataclasses import dataclass
from typing import Any

from agents.registry import PLAYERS, find_class
from envs.errors import LsacError
from envs.rules import check_rules
from lsac.roster.loading import find_weights
from lsac.runs.folder import RECIPE_FILE, default_folder
from lsac.runs.recipe_files import read_named, shipped_recipes


@dataclass(frozen=True)
class Catalogue:
    """One row for each name."""

    rows: list[dict[str, Any]]

    def to_dict(self) -> dict[str, Any]:
        return {"agents": self.rows}

    def __str__(self) -> str:
        width = max(len(row["name"]) for row in self.rows) + 2
        lines = []
        for row in self.rows:
            lines.append(f"{row['name']:<{width}}{row['description']}")
            if row["source"] != "built in":
                lines.append(" " * width + ": ".join(filter(None, (row["source"], row["weights"]))))
        return "\n".join(lines)


def list_agents(rules: str) -> Catalogue:
    """The rule-based players, the shipped recipes, and the user's runs in the usual place."""
    check_rules(rules)
    rows = []

    def add(name: str, description: str, source: str, weights: str | None = None) -> None:
        row = {"name": name, "description": description, "trainable": name in shipped_recipes()}
        rows.append(row | {"source": source, "weights": weights})

    for name in PLAYERS:
        kind = find_class("agent", name, PLAYERS)
        source = (
            "built in" if kind.only_rules in (None, rules) else f"for --rules {kind.only_rules}"
        )
        add(name, kind.__doc__.partition("\n")[0].rstrip("."), source)
    own = sorted(path.parent.name for path in default_folder(rules, "").glob(f"*/{RECIPE_FILE}"))
    learners = dict.fromkeys(own, "Your own recipe")
    learners |= {name: read_named(name)["description"] for name in shipped_recipes()}
    for name, description in learners.items():
        try:
            (path, *_), source = find_weights(name, rules)
            add(name, description, source, str(path))
        except LsacError:
            own_rules = read_named(name).get("rules", rules) if name in shipped_recipes() else rules
            add(
                name,
                description,
                "not trained yet" if own_rules == rules else f"for --rules {own_rules}",
            )
    return Catalogue(rows)
