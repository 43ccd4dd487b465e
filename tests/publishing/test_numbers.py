"""A number leads to the part of its chapter that holds it."""

import nbformat
import pytest

from retailmethods.publishing.numbers import part_with


@pytest.mark.parametrize(
    ("kind", "count", "part"),
    [
        ("figure", "10", "second"),
        ("figure", "1", "first"),
        ("table", "10", "first"),
        ("equation", "11", "second"),
        ("equation", "1", "first"),
    ],
)
def test_a_chapter_in_two_parts(tmp_path, kind, count, part):
    text = r'See Figure 22.1. <figure id="figure-22-10"> $$ x \tag{22.11} $$'
    parts = {name: tmp_path / f"{name}.ipynb" for name in ("first", "second")}
    cells = [nbformat.v4.new_markdown_cell(text)]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), parts["second"])
    assert part_with(parts, kind, 22, count) == part
