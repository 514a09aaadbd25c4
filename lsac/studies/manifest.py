"""What a result was made with: command, versions, hardware and commit."""

import json
import os
import platform
import re
import subprocess
from importlib import metadata
from pathlib import Path
from typing import Any

from lsac.system import VERSION
from lsac.system.files import write_text

PACKAGES = ("torch", "numpy", "numba", "rlcard", "pandas", "matplotlib")


def commit() -> str | None:
    """The checkout's commit, marked if its code has been edited. None for an installed wheel."""
    root = Path(__file__).parents[2]

    def git(*arguments: str) -> str:
        done = subprocess.run(
            ["git", *arguments], cwd=root, capture_output=True, text=True, check=True
        )
        return done.stdout.strip()

    try:
        if not (root / ".git").exists():
            return None
        head = git("rev-parse", "HEAD")
        is_edited = git("status", "--porcelain", "--", "envs", "agents", "lsac")
        return f"{head}-edited" if is_edited else head
    except (OSError, subprocess.CalledProcessError):
        return None


def hardware() -> str:
    """Such as `AMD EPYC, 2 cores, Linux x86_64`."""
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    processor = named[1] if named else platform.processor() or "unknown processor"
    return f"{processor}, {os.cpu_count()} cores, {platform.system()} {platform.machine()}"


def manifest(command: str, **details: Any) -> dict[str, Any]:
    """The command and its details, with this machine's."""
    versions = {"lsac": VERSION, "python": platform.python_version()}
    versions |= {name: metadata.version(name) for name in PACKAGES}
    return {
        "command": command,
        **details,
        "commit": commit(),
        "hardware": hardware(),
        "versions": versions,
    }


def write_json(path: Path, contents: dict[str, Any]) -> None:
    """Write JSON that reads well in a diff."""
    write_text(path, json.dumps(contents, indent=1, allow_nan=False) + "\n")
