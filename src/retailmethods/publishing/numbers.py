"""A Sphinx extension that turns "Figure 4.1", "Table 4.1" and "equation (4.1)" into links.

The numbers are typed in the notebooks, so that they read the same in any notebook editor.
"""

import re
from collections.abc import Mapping
from pathlib import Path

from docutils import nodes
from sphinx.application import Sphinx

MENTION = re.compile(
    r"\b(?P<kind>Figure|Table|[Ee]quation)\s(\()?(?P<chapter>\d+)\.(?P<count>\d+)(?(2)\))"
)
_TAG = re.compile(r"\\tag\{(\d+)\.(\d+)\}")
_NOT_PROSE = (nodes.FixedTextElement, nodes.literal, nodes.math, nodes.raw, nodes.reference)


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("doctree-resolved", _anchor_equations)
    app.connect("doctree-resolved", _link_mentions)
    return {"parallel_read_safe": True}


def _anchor_equations(app: Sphinx, tree: nodes.document, page: str) -> None:
    for formula in tree.findall(nodes.math_block):
        if tag := _TAG.search(formula.astext()):
            formula["ids"].append(f"equation-{tag[1]}-{tag[2]}")
            # Sphinx would put a formula of several lines in an environment that takes no tag.
            formula["nowrap"] = formula["no-wrap"] = True
            formula[:] = [nodes.Text(rf"\[{formula.astext()}\]")]


def _link_mentions(app: Sphinx, tree: nodes.document, page: str) -> None:
    chapters: dict[int, list[str]] = {}
    for name in sorted(app.env.found_docs):
        if found := re.match(r"notebooks/(\d\d)-", name):
            chapters.setdefault(int(found[1]), []).append(name)
    for text in list(tree.findall(nodes.Text)):
        if not _is_prose(text) or not MENTION.search(text):
            continue
        pieces: list[nodes.Node] = []
        done = 0
        for mention in MENTION.finditer(text):
            kind, chapter, count = (
                mention["kind"].lower(),
                int(mention["chapter"]),
                mention["count"],
            )
            if chapter not in chapters:
                continue
            parts = {name: Path(app.env.doc2path(name)) for name in chapters[chapter]}
            address = app.builder.get_relative_uri(page, part_with(parts, kind, chapter, count))
            link = nodes.reference("", mention[0], internal=True)
            link["refuri"] = f"{address}#{kind}-{chapter}-{count}"
            pieces += [nodes.Text(text[done : mention.start()]), link]
            done = mention.end()
        text.parent.replace(text, [*pieces, nodes.Text(text[done:])])


def part_with(parts: Mapping[str, Path], kind: str, chapter: int, count: str) -> str:
    """Which of a chapter's executed notebooks holds a number. Its parts are numbered through."""
    first, *later = parts
    mark = f"tag{{{chapter}.{count}}}" if kind == "equation" else f'{kind}-{chapter}-{count}\\"'
    return next((name for name in later if mark in parts[name].read_text(encoding="utf-8")), first)


def _is_prose(node: nodes.Node) -> bool:
    while node.parent is not None:
        node = node.parent
        if isinstance(node, _NOT_PROSE):
            return False
    return True
