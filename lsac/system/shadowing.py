"""`agents` and `envs` are common names. This explains it when somebody else's hides ours."""

import importlib.util
from pathlib import Path


def check() -> None:
    """Raise ImportError unless both packages are the ones that came with lsac."""
    home = Path(__file__).resolve().parents[2]
    for name in ("agents", "envs"):
        spec = importlib.util.find_spec(name)
        if spec is None:
            raise ImportError(f"lsac's package '{name}' is missing. Install lsac again.")
        found = Path(spec.origin or next(iter(spec.submodule_search_locations or []), name))
        if found.resolve().parent != home / name:
            raise ImportError(
                f"{found} hides lsac's own package '{name}'. Rename yours, run from another "
                "folder, or install lsac in a virtual environment of its own."
            )
