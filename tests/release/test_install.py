"""lsac as it is installed: from a wheel or a git URL, outside the checkout, and read-only."""

import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

EXTRAS = ("riichienv", "jansou", "MahjongGB", "ray", "fastapi", "uvicorn", "tensorboard")
PACKAGES = ("lsac", "agents", "envs")
pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="it uses POSIX paths")


def run(*command, **options):
    return subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)


def succeed(*command, **options):
    done = run(*command, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def installed(folder, wheel):
    """A new environment, which borrows this one's libraries but not lsac, and has no extra."""
    venv.create(folder)
    (site,) = folder.glob("lib/*/site-packages")
    succeed(
        sys.executable,
        "-m",
        "pip",
        "--python",
        folder / "bin/python",
        "install",
        "--no-deps",
        "--no-compile",
        "--no-index",
        wheel,
    )
    hidden = f"import sys; sys.modules.update(dict.fromkeys({EXTRAS}))"
    (site / "borrowed.pth").write_text(f"{sysconfig.get_path('purelib')}\n{hidden}\n")
    return site


def wheel_of(source, folder):
    succeed(
        sys.executable,
        "-m",
        "pip",
        "wheel",
        "--no-deps",
        "--no-build-isolation",
        "--no-index",
        "--no-cache-dir",
        "-w",
        folder,
        source,
    )
    (wheel,) = folder.glob("*.whl")
    return wheel


def files_in(folder):
    found = (path for name in PACKAGES for path in (folder / name).rglob("*") if path.is_file())
    return {path.relative_to(folder) for path in found if "__pycache__" not in path.parts}


@pytest.mark.slow
def test_a_read_only_wheel_trains_and_plays_and_names_each_missing_extra(root, tmp_path):
    wheel = wheel_of(root, tmp_path / "dist")
    site = installed(tmp_path / "my env", wheel)
    assert wheel.name.endswith("py3-none-any.whl") and files_in(site) == files_in(root)
    # Root may write anywhere, so take the name that the caches need as well as the right to write.
    for folder in {path.parent for path in files_in(site)}:
        (site / folder / "__pycache__").touch()
        (site / folder).chmod(0o555)
    (tmp_path / "work").mkdir()
    own = {
        key: value
        for key, value in os.environ.items()
        if key not in ("PYTHONPATH", "NUMBA_CACHE_DIR")
    }
    options = {"cwd": tmp_path / "work", "env": own | {"XDG_CACHE_HOME": str(tmp_path / "cache")}}
    program = tmp_path / "my env/bin/lsac"
    assert "selfplay: " in succeed(program, "train", "--games", "40", **options)
    result = json.loads(
        succeed(program, "evaluate", "--vs", "dqn", "--games", "20", "--json", **options)
    )
    assert (result["agent_source"][:8], result["vs_source"][:7]) == ("your run", "shipped")
    lines = {
        "web": "serve",
        "ray": "evaluate --agent random --vs random --ray auto",
        "tensorboard": "train --tensorboard --run other",
    }
    script = f"import lsac.cli\nfor line in {[*lines.values()]}: lsac.cli.main(line.split())"
    errors = run(program.with_name("python"), "-c", script, **options).stderr
    assert re.findall(r'error: .* pip install "lsac\[(\w+)\]"', errors) == list(lines)
    nowhere = options["env"] | {"XDG_CACHE_HOME": str(site / "lsac/__pycache__")}
    script = "from envs import deals; print(deals.shuffled(deals.deal_seeds(0, 0, 0, 1), 4).sum())"
    assert succeed(program.with_name("python"), "-c", script, cwd=tmp_path, env=nowhere) == "6\n"


def test_a_git_url_installs_the_same_files(root, tmp_path):
    source = tmp_path / "source"
    for name in PACKAGES:
        shutil.copytree(root / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore", ".gitattributes"):
        shutil.copy(root / name, source)
    git = ("git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@example.invalid")
    for command in ("init", "add -A", "commit --no-gpg-sign -m test"):
        succeed(*git, *command.split())
    site = installed(tmp_path / "env", wheel_of(f"git+{source.as_uri()}", tmp_path / "dist"))
    assert files_in(site) == files_in(root)
    assert Path("lsac/web/static/index.html") in files_in(site)
    assert succeed(tmp_path / "env/bin/lsac", "--version").startswith("lsac ")
