"""A teacher that has values hands them to its student's critic."""

import numpy as np
import pytest
from runs import train_tiny
from tables import positions

import lsac


@pytest.mark.usefixtures("unmeasured")
def test_a_students_critic_comes_to_value_the_actions_as_its_teacher_does():
    settings = {"guide": "pretrained:lsac-plus", "guided.games": 160, "network.hidden": 32}
    run = train_tiny("lsac-plus", "run", settings, stage="guided", rules="standard")
    view = positions(6, rules="standard")
    memory = np.zeros((len(view.seat), 0), np.float32)
    learned, taught = (
        lsac.load_agent(name, "standard").q_estimates(view, memory)[view.legal]
        for name in (run, "lsac-plus")
    )
    assert np.corrcoef(learned, taught)[0, 1] > 0.85
