"""A Sphinx extension that turns "Figure 4.1", "Table 4.1" and "equation (4.1)" into links.

The numbers are typed in the notebooks, so that they read the same in any notebook editor.
"""

import re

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
    chapters = {
        int(found[1]): name
        for name in sorted(app.env.found_docs, reverse=True)
        if (found := re.match(r"notebooks/(\d\d)-", name))
    }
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
            address = app.builder.get_relative_uri(page, chapters[chapter])
            link = nodes.reference("", mention[0], internal=True)
            link["refuri"] = f"{address}#{kind}-{chapter}-{count}"
            pieces += [nodes.Text(text[done : mention.start()]), link]
            done = mention.end()
        text.parent.replace(text, [*pieces, nodes.Text(text[done:])])


def _is_prose(node: nodes.Node) -> bool:
    while node.parent is not None:
        node = node.parent
        if isinstance(node, _NOT_PROSE):
            return False
    return True
