"""Pins behaviour for a change that should not alter it.

    python tests/pins.py pins.json   # before the change, this writes the file
    python tests/pins.py pins.json   # afterwards, it names whatever differs

Each learner, stage and rule set is trained and played at a tiny size, through the public functions
alone. The last bits of the weights depend on the processor, so the file is not kept in git.
"""

import contextlib
import hashlib
import io
import json
import sys
import tempfile
from pathlib import Path

import safetensors.numpy

import lsac
from lsac.cli import main

RULES = ("rlcard", "standard", "popular", "mcr", "riichi")
STAGES = ("guided", "imitate", "selfplay", "oracle", "distil")
TINY = {"games": 12, "tables": 4, "measurements": 2, "measure_games": 4}
MATCHES = {"games": 3, "tables": 1, "measurements": 1, "measure_games": 2}  # of Riichi
ORACLE = {"features": "lookahead-oracle", "stages": ["guided", "oracle"], "oracle.batch": 64}
SEARCH = {"*.training_simulations": 2, "*.simulations": 2}
RECORDS = {"records": ["riichi"], "stages": ["imitate"], "imitate.measure_against": "random"}
RUNS = {
    **{name: (name, "rlcard", {}) for name in ("lsac", "rl-lstm", "rl-cnn", "rl-zero")},
    **{name: (name, "rlcard", {}) for name in ("dqn-guided", "dueling-guided", "nfsp-guided")},
    **{f"lsac-plus, {rules}": ("lsac-plus", rules, {}) for rules in RULES},
    "literal": ("literal", "rlcard", {"network.hidden": 8}),
    "no reward": ("lsac", "rlcard", {"selfplay.reward": "none", "selfplay.entropy": 0.1}),
    "distance": ("lsac", "mcr", {"critic.lookahead": 0, "*.distance_value": 0.6}),
    "paper on rows": ("lsac", "rlcard", {"*.update": "paper", "*.action_scale": 0.5}),
    "memory and snapshots": (
        "lsac-plus",
        "rlcard",
        {"network.memory": 4, "*.snapshots": 2, "*.keep_best": True, "selfplay.guide_weight": 0.1},
    ),
    "oracle, ppo": ("lsac-plus", "popular", ORACLE),
    "oracle, suphx": (
        "lsac-plus",
        "standard",
        ORACLE | {"oracle.update": "importance", "oracle.entropy_target": 0.5},
    ),
    "predicted": ("dqn", "riichi", {"selfplay.reward": "predicted", "selfplay.predictor_games": 4}),
    "muzero": ("muzero", "popular", SEARCH | {"selfplay.gate_games": 4}),
    "mcts": ("mcts", "popular", SEARCH),
    "student": ("muzero-student", "popular", {"distil.teacher": "muzero@simulations=2"}),
    "suphx": (
        "suphx",
        "riichi",
        RECORDS | {"network.channels": 4, "network.blocks": 1, "stages": ["imitate", "oracle"]},
    ),
    "gao-gru": ("gao-gru", "riichi", RECORDS | {"network.filters": 2, "network.memory": 4}),
}
COMMANDS = [
    *(
        f"evaluate --rules {rules} --agent {agent} --vs efficiency --games {games} {more}"
        for rules, games in zip(RULES, (2000, 400, 400, 100, 6), strict=True)
        for agent, more in (("guide", f"--save-games {rules}" * (games <= 100)), ("lsac-plus", ""))
    ),
    "evaluate --rules standard --agent lsac-plus@adapt=4 --vs guide --games 2",
    "evaluate --rules mcr --agent mxplainer --vs seven-pairs --games 2",
    "evaluate --agent lsac-plus --records riichi --player guide",
    "explain profile --records mcr --games 2 --player guide",
    "league guide dqn random --games 40",
]


def digest(*parts):
    return hashlib.sha256(b"".join(parts)).hexdigest()[:16]


def printed(line):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        assert main([*line.split(), "--json", "--quiet"]) == 0, line
    figures = json.loads(out.getvalue()) | {"seconds": 0, "agent_source": ""}
    return digest(json.dumps(figures, sort_keys=True).encode())


def trained(name, agent, rules, changes):
    """A digest of the metrics, and of every tensor in the weights."""
    sizes = MATCHES if rules == "riichi" else TINY
    settings = {}
    for key, value in ({f"*.{key}": value for key, value in sizes.items()} | changes).items():
        settings |= {key.replace("*", stage): value for stage in STAGES}
    run = lsac.train(agent, rules=rules, run=name, settings=settings, device="cpu", quiet=True)
    parts = [run.metrics().filter(regex="^(?!.*seconds|earlier_games)").to_csv().encode()]
    for path in sorted(run.path.glob("*.safetensors")):
        for key, array in sorted(safetensors.numpy.load_file(path).items()):
            parts += [key.encode(), array.tobytes()]
    return digest(*parts)


if __name__ == "__main__":
    file = Path(sys.argv[1]).resolve()
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        now = {line: printed(line) for line in COMMANDS}
        now |= {name: trained(name, *case) for name, case in RUNS.items()}
    if not file.exists():
        file.write_text(json.dumps(now, indent=1))
    changed = [name for name, then in json.loads(file.read_text()).items() if now[name] != then]
    print(f"{len(now) - len(changed)} of {len(now)} are as pinned.", *changed, sep="\n")
    sys.exit(bool(changed))
