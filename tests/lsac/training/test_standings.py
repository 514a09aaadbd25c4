"""Other tables, last rounds, averaged weights and sizes."""

from pathlib import Path

import numpy as np
import pytest
import torch
from runs import stop_tiny, trainer_of

from envs.errors import LsacError
from envs.game import start_of
from envs.moves import Round
from envs.rules.tables import other_tables, table_from
from envs.table_rules import TENHOU
from lsac.training.options import Request
from lsac.training.request import resolve
from lsac.training.standings import Matches

EAST = table_from("riichi", ["length=east"])
SEEDS = np.arange(4000, dtype=np.uint64)


def test_another_table_is_the_recipes_with_some_changes_or_else_a_preset():
    placed, preset = other_tables("riichi", EAST, " placement=9,4,0,-13 ;\n preset=m-league; ")
    assert placed == EAST._replace(placement=(9, 4, 0, -13))
    assert preset == table_from("riichi", {"preset": "m-league"})


def test_half_the_new_matches_are_at_other_tables_and_last_rounds_come_again():
    matches = Matches((TENHOU, EAST, EAST._replace(red_fives=False)), 0.3)
    last = start_of(Round(dealer=3, wind=1, scores=[40_000, 30_000, 20_000, 10_000]))
    following = matches.after(last.repeat(len(SEEDS)), SEEDS)
    again, new = following == last, following[following != last]
    assert again.mean() == pytest.approx(0.3, abs=0.03)
    shares = [(new == first).mean() for first in matches.first_starts()]
    assert shares == pytest.approx([0.5, 0.25, 0.25], abs=0.03)
    assert (matches.restored("starts", matches.stored("starts", following)) == following).all()
    bankrupt = start_of(Round(dealer=1, scores=[99_000, 0, 0, 1000])).repeat(len(SEEDS))
    assert not (matches.after(bankrupt, SEEDS) == bankrupt).any()


def test_other_tables_are_refused_for_whole_matches():
    with pytest.raises(LsacError, match="need single rounds"):
        trainer_of("sarsa", "selfplay", "riichi", single_rounds=False)


def test_averaged_weights_are_a_mean_of_the_learners_and_are_what_is_kept(unmeasured):
    trainer, history = trainer_of("lsac-plus", "selfplay", games=24, tables=8, averaging=1), []
    for _ in range(3):
        trainer.rollout()
        history.append(trainer.learner.actor.embed.weight.detach().clone())
    kept = trainer.result().tensors["learner/actor.embed.weight"]
    assert torch.allclose(kept, torch.stack(history).mean(dim=0), atol=1e-7)
    assert not torch.allclose(kept, history[-1], atol=1e-7)


def test_a_size_lies_between_the_recipe_and_the_users_settings():
    small, large = (resolve(Request("sarsa", size=size)).recipe for size in ("small", " Large"))
    mine = resolve(Request("sarsa", size="large", settings={"network.blocks": 1})).recipe
    assert small == resolve(Request("sarsa")).recipe
    assert mine.network == large.network | {"blocks": 1} != small.network | {"blocks": 1}


@pytest.mark.parametrize(
    ("agent", "size", "cause"), [("sarsa", "huge", "small, medium"), ("lsac", "small", "one size")]
)
def test_a_size_that_a_recipe_lacks_is_refused(agent, size, cause):
    with pytest.raises(LsacError, match=cause):
        resolve(Request(agent, size=size))


def test_a_run_from_a_users_recipe_goes_on_in_the_size_that_it_has(unmeasured):
    Path("mine.toml").write_text('extends = "lsac-plus"\nname = "mine"\n[sizes.tall]\nseed = 1')
    stop_tiny(None, "run", "guided", recipe="mine.toml", size="tall")
    with pytest.raises(LsacError, match="goes on in the size that it has"):
        resolve(Request(run="run", size="tall", resume=True))
    assert resolve(Request(run="run", resume=True)).recipe.basics.seed == 1
