"""The games: rules, and the features that a seat may see. NumPy and Numba, never torch."""

from pathlib import Path
from pkgutil import extend_path

# If a user has a folder of this name with no __init__.py, Python takes this package for it. This
# line hands them their own modules first. lsac itself then uses a copy: lsac/system/shadowing.py.
__path__[:0] = [p for p in extend_path(__path__, __name__) if not Path(p, "__init__.py").exists()]
