"""Other people's machines: their processors, their GPUs, and Windows."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
import torch
from runs import train_tiny
from tables import NO_MEMORY, dealt
from torch.utils._python_dispatch import TorchDispatchMode

import lsac
from agents.registry import LEARNERS
from agents.torch_habits import copy_of
from envs.game import ONLY
from lsac.roster.programs.process import split_command
from lsac.runs.recipe_files import read_named
from lsac.runs.stage_settings import STAGES
from lsac.studies.bench.device import CASES
from lsac.system import devices, files
from lsac.training import driver
from lsac.training.muon import Muon
from lsac.training.options import Request


@pytest.mark.parametrize(
    "marks", ["not slow", pytest.param("slow", marks=pytest.mark.slow, id="more learners")]
)
def test_everything_runs_on_a_simulated_gpu(marks):
    tests = Path(__file__).with_name("on_simulated_gpu.py")
    command = [sys.executable, "-m", "pytest", "-q", "--basetemp", "inner", "-m", marks, tests]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-6000:]


@pytest.mark.slow
def test_the_whole_device_check_passes_on_the_simulated_gpu(root):
    script = Path(__file__).with_name("check_on_simulated_gpu.py")
    paths = {"PYTHONPATH": os.pathsep.join([str(root), str(root / "tests/support")])}
    command = [sys.executable, script, "bench", "--only", "device", "--scale", "0.01", "--json"]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | paths)
    assert done.stdout, done.stderr
    rows = {row["check"]: row for row in json.loads(done.stdout)["device"]}
    assert {name: row["result"] for name, row in rows.items()} == dict.fromkeys(rows, "passed")
    assert done.returncode == 0 and rows["suphx: oracle"]["auto_takes"] == "the GPU"


def test_the_device_check_has_every_learner_and_every_stage():
    assert {read_named(case.agent)["learner"] for case in CASES.values()} == LEARNERS.keys()
    assert {stage for case in CASES.values() for stage in case.tables} == STAGES.keys()


def test_without_a_gpu_the_device_check_says_so(cli):
    if devices.gpus():
        pytest.skip("this machine has a GPU")
    status, out, _ = cli("bench --only device")
    assert status == 0 and out.startswith("torch finds no GPU")


@pytest.fixture
def broken_card(monkeypatch):
    """torch counts a card that it cannot use, as with an old driver."""
    if torch.cuda.is_available():
        pytest.skip("this machine's card works")
    monkeypatch.setattr(torch.cuda, "device_count", lambda: 1)
    monkeypatch.setattr(devices, "WORTH_A_GPU", 0)


def test_auto_passes_over_a_card_that_does_not_work_and_says_so_in_one_line(broken_card, cli):
    status, _, said = cli("evaluate --agent lsac --vs dqn --games 2")
    (line,) = [line for line in said.splitlines() if "cuda" in line]
    assert status == 0 and "on cpu (cuda does not work: " in line
    assert cli("evaluate --agent lsac --vs dqn --games 2 --quiet")[2] == ""


def test_asking_for_a_card_that_does_not_work_is_one_clear_error(broken_card, cli):
    status, _, error = cli("train --device cuda")
    assert (status, error.count("\n")) == (2, 1) and "'cuda' does not work" in error


def test_cuda_multiplies_as_tf32_and_only_while_training():
    with devices.full_speed_on(torch.device("cuda")):
        assert torch.backends.cuda.matmul.fp32_precision == "tf32"
    assert torch.backends.cuda.matmul.fp32_precision != "tf32"


def test_a_copy_has_its_recurrent_weights_put_into_one_block_again(monkeypatch):
    flattened, network = [], torch.nn.Sequential(torch.nn.LSTM(2, 2))
    monkeypatch.setattr(torch.nn.LSTM, "flatten_parameters", lambda layer: flattened.append(layer))
    copied = copy_of(network)
    assert copied[0] in flattened


@pytest.mark.parametrize(
    ("has_it", "allowed", "expected"),
    [
        (True, "AVX512", torch.bfloat16),
        (True, "AVX2", torch.float32),
        (False, "AVX512", torch.float32),
    ],
)
def test_bfloat16_is_used_only_where_it_is_native(monkeypatch, has_it, allowed, expected):
    monkeypatch.setattr(torch.cpu, "get_capabilities", lambda: {"avx512_bf16": has_it})
    monkeypatch.setattr(torch.backends.cpu, "get_cpu_capability", lambda: allowed)
    assert devices.training_dtype("auto", devices.CPU) == expected


@pytest.mark.parametrize("shape", [(12, 5), (5, 12)])
def test_muon_in_float32_steps_as_torchs_does_in_bfloat16(shape):
    generator = torch.Generator().manual_seed(0)
    start, *gradients = torch.randn(4, *shape, generator=generator)
    ours, theirs = (torch.nn.Parameter(start.clone()) for _ in range(2))
    options = {"lr": 0.1, "weight_decay": 0.1}
    optimisers = (
        Muon([{"params": [ours]} | options], torch.float32),
        torch.optim.Muon([theirs], adjust_lr_fn="match_rms_adamw", **options),
    )
    for gradient in gradients:
        ours.grad, theirs.grad = gradient.clone(), gradient.clone()
        for optimiser in optimisers:
            optimiser.step()
    assert (ours - theirs).norm() < 0.05 * (theirs - start).norm()
    assert optimisers[0].state[ours].keys() == optimisers[1].state[theirs].keys()


def test_training_in_float32_never_touches_bfloat16():
    seen = set()

    class Watch(TorchDispatchMode):
        def __torch_dispatch__(self, function, types, args=(), kwargs=None):
            result = function(*args, **kwargs or {})
            seen.add((function.__name__.partition(".")[0], getattr(result, "dtype", None)))
            return result

    settings = {"precision": "float32", "guided.optimiser": "muon", "guided.measurements": 1}
    request = Request("lsac-plus", "guided", games=2, settings=settings, device="cpu")
    with Watch():
        driver.train(request, threads=1)
    assert ("lerp", torch.float32) in seen  # Muon's
    assert torch.bfloat16 not in {dtype for _, dtype in seen}


@pytest.mark.parametrize("name", ["lsac", "lsac-plus", "dqn", "nfsp"])
def test_a_single_move_uses_one_thread_and_leaves_the_users_setting_alone(name):
    agent, threads = lsac.load_agent(name, device="cpu"), []
    agent.policy().network.register_forward_hook(lambda *_: threads.append(torch.get_num_threads()))
    torch.set_num_threads(3)
    try:
        agent.act(dealt(1).view(ONLY), NO_MEMORY)
        assert (threads, torch.get_num_threads()) == ([1], 3)
    finally:
        torch.set_num_threads(1)


@pytest.fixture
def held_open(monkeypatch):
    """The names of open files, which as on Windows cannot be replaced."""
    names, replace = set(), Path.replace

    def refusing(source, target):
        if target.name in names and target.exists():
            raise PermissionError(13, "Access is denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", refusing)
    monkeypatch.setattr(files, "PATIENCE", (0,))
    return names


@pytest.mark.curves
@pytest.mark.usefixtures("unmeasured")
def test_training_goes_on_and_loses_no_row_while_excel_holds_its_metrics(held_open, capsys):
    straight = train_tiny("dqn-guided", "straight").metrics()
    held_open |= {"metrics.csv", "curves.png"}
    run = train_tiny("dqn-guided", "run", stage="guided")
    assert capsys.readouterr().err.count("metrics.csv is open elsewhere") == 1
    assert run.metrics()["games"].iloc[-1] == 24
    held_open.clear()
    train_tiny("dqn-guided", "run", stage="selfplay")
    assert run.metrics()["decisions"].tolist() == straight["decisions"].tolist()
    assert [path.name for path in run.path.glob("*.csv")] == ["metrics.csv"]


def test_another_file_that_is_open_is_named_and_kept(held_open, tmp_path):
    files.write_text(tmp_path / "table.csv", "old")
    held_open.add("table.csv")
    with pytest.raises(lsac.LsacError, match=r"table\.csv: another program has it open"):
        files.write_text(tmp_path / "table.csv", "new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    ("command", "words"),
    [
        (r'"C:\Program Files\py.exe" bot.py', [r"C:\Program Files\py.exe", "bot.py"]),
        (r"python 'my bots\a.py' {seat}", ["python", r"my bots\a.py", "{seat}"]),
        (r'C:\Users\O\'Neil\bot --name="a b" ""', [r"C:\Users\O\'Neil\bot", "--name=a b", ""]),
    ],
)
def test_a_command_on_windows_loses_its_quotes_and_keeps_its_backslashes(command, words):
    assert split_command(command, windows=True) == words
