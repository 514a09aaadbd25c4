"""The manual's Python runs as printed."""

import re
from pathlib import Path

import pytest

PAGE = (Path(__file__).parent.parent / "docs" / "api.md").read_text(encoding="utf-8")
BLOCKS = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)


@pytest.mark.parametrize("index", range(len(BLOCKS)))
def test_a_block_of_the_api_page_runs(index):
    names = {}
    exec(BLOCKS[index], names)
    assert "lsac" in names


def test_the_api_page_covers_every_public_name():
    import lsac

    assert [name for name in lsac.__all__ if not re.search(rf"`(lsac\.)?{name}\b", PAGE)] == []
    assert all(getattr(lsac, name) for name in lsac.__all__)
