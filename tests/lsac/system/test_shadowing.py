"""lsac beside a user's own `agents` and `envs`."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

BOTH = """
{first}
import lsac
from agents.dqn import WHOSE
from envs.game import WHOSE as ALSO
assert WHOSE == ALSO == "the user's"
assert lsac.View._fields and issubclass(lsac.Guide, lsac.Agent)
assert lsac.load_agent("guide").name == ""
"""
AGENT = """
import lsac
from envs.game import WHOSE
class Mine(lsac.Agent):
    def act(self, view, memory):
        return view.legal.argmax(axis=1)
"""


def project(folder, has_init):
    for package, module in (("agents", "dqn"), ("envs", "game")):
        (folder / package).mkdir()
        (folder / package / f"{module}.py").write_text('WHOSE = "the user\'s"\n')
        if has_init:
            (folder / package / "__init__.py").touch()


def succeed(*command):
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("has_init", [True, False])
@pytest.mark.parametrize("first", ["", "import agents.dqn, envs.game"])
def test_each_side_imports_its_own_in_either_order(tmp_path, has_init, first):
    project(tmp_path, has_init)
    assert succeed(sys.executable, "-c", BOTH.format(first=first) + "print('done')") == "done\n"


def test_a_module_of_that_name_is_no_obstacle_and_a_folder_of_data_changes_nothing(tmp_path):
    (tmp_path / "envs").mkdir()
    (tmp_path / "envs" / "conda.yml").touch()
    script = "import lsac; print(lsac.LsacError.__module__)"
    assert succeed(sys.executable, "-c", script) == "envs.errors\n"
    (tmp_path / "agents.py").touch()
    assert succeed(sys.executable, "-c", script) == "lsac._envs.errors\n"


def test_a_second_copy_of_lsac_on_the_path_is_not_mixed_with_the_first(tmp_path):
    for module in ("lsac/__init__.py", "envs/__init__.py", "envs/errors.py"):
        (tmp_path / "other" / module).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "other" / module).touch()
    script = "import sys; sys.path.append('other'); import lsac, envs.errors as own; "
    assert (
        succeed(sys.executable, "-c", script + "print(own.LsacError is lsac.LsacError)") == "True\n"
    )


@pytest.mark.slow
def test_the_command_plays_a_users_agent_there_and_on_workers_as_it_does_elsewhere(tmp_path, cli):
    project(tmp_path, has_init=True)
    (tmp_path / "mine.py").write_text(AGENT)
    (tmp_path / "plain.py").write_text(AGENT.replace("from envs.game import WHOSE", ""))
    line = "evaluate --vs guide --games 20 --json --agent"
    program = Path(sys.executable).with_name("lsac")
    there = json.loads(succeed(program, *line.split(), "mine.py:Mine", "--workers", "2"))
    assert there["by_seats"] == json.loads(cli(line, "plain.py:Mine")[1])["by_seats"]
    assert "run lsac from the folder that holds it" in cli(line, "mine.py:Mine")[2]
