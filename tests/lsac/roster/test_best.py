"""`pretrained:best`, which reviews, advises and plays as a bot by default."""

import pandas as pd
import pytest

from envs.rules import RULES
from lsac.roster.loading import best_shipped, find_weights, load_agent, shipped_weights
from lsac.web.roster import Roster


@pytest.mark.parametrize("rules", RULES)
def test_the_best_is_a_shipped_agent_under_its_own_name_and_first_on_the_page(rules, tmp_path):
    name = best_shipped(rules)
    assert load_agent("Pretrained:Best", rules).name == f"pretrained:{name}"
    assert find_weights("pretrained:best", rules)[0] == [shipped_weights(rules)[name]]
    assert Roster(tmp_path).names(rules)[0] == name


def test_the_best_for_three_players_has_beaten_the_other(root):
    matches = pd.read_csv(root / "results/sanma/strength/matches.csv", index_col=[0, 1])
    (other,) = shipped_weights("sanma").keys() - {best_shipped("sanma")}
    assert matches["mean rank high"][best_shipped("sanma"), other] < 2
