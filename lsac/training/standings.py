"""Where each game is a single round: the standings from which the rounds begin."""

from typing import NamedTuple

import numpy as np

from agents.objective import Rows
from envs.game import start_of
from envs.rules.riichi.game import restored_standings, stored_standings
from envs.table_rules import TABLE_FIELDS, TableRules, in_last_round

OWN_SHARE = 0.5  # of the matches are at the recipe's own table, if there are others
RULES_OF_A_TABLE = [name for name, *_ in TABLE_FIELDS]


class Matches(NamedTuple):
    """What follows the end of a match."""

    tables: tuple[TableRules, ...]  # the recipe's own, and then any others
    last_round_again: float = 0.0  # the probability that it is dealt anew, and no match begins

    def first_starts(self) -> np.ndarray:
        """A START record for each table."""
        starts = [start_of(table=table) for table in self.tables]
        return np.concatenate(starts, dtype=starts[0].dtype)

    def after(self, last: np.ndarray, seeds: np.ndarray) -> np.ndarray:
        """The starts that follow the rounds that ended some matches. Their seeds decide."""
        firsts, luck = self.first_starts(), np.random.default_rng(seeds).random((3, len(seeds)))
        others = 1 + (luck[1] * (len(firsts) - 1)).astype(np.int64)
        following = firsts[others * (luck[0] >= OWN_SHARE) % len(firsts)]
        again = in_last_round(last) & (luck[2] < self.last_round_again)
        following[again] = last[again]
        return following

    def stored(self, name: str, starts: np.ndarray) -> Rows:
        """Some starts, for a checkpoint."""
        if len(self.tables) == 1:
            return {name: stored_standings(starts)}
        rules = self.first_starts()[RULES_OF_A_TABLE]
        tables = (starts[RULES_OF_A_TABLE][:, None] == rules).argmax(axis=1)
        return {name: stored_standings(starts), f"{name}_tables": tables}

    def restored(self, name: str, state: Rows) -> np.ndarray:
        """Take back what `stored` gave."""
        tables = state.get(f"{name}_tables", [0])
        return restored_standings(self.first_starts()[tables], state[name])
