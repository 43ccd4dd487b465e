"""A Sphinx extension for pages that work from a disk, with no server and no network."""

import json
from pathlib import Path
from typing import Any

from bs4 import BeautifulSoup
from sphinx.application import Sphinx


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("html-page-context", _drop_thebe, priority=900)
    app.connect("html-page-context", _write_text_for_search)
    return {"parallel_read_safe": True}


def _drop_thebe(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    """Jupyter Book always adds Thebe, which runs code on a remote server.

    The book does not use it, and its set-up script is added twice, which is a JavaScript error.
    """
    context["script_files"][:] = [
        script
        for script in context["script_files"]
        if "thebe" not in f"{script.filename} {script.attributes.get('body')}"
    ]


def _write_text_for_search(
    app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any
) -> None:
    """A search quotes each page that it finds. From a disk a browser loads only scripts."""
    if "body" not in context:
        return
    body = BeautifulSoup(context["body"], "html.parser")
    for tag in body.select("img, script, details.above-input"):
        tag.decompose()
    text = json.dumps(f'<div role="main">{body}</div>')
    path = Path(app.outdir, "_search", f"{page}.html.js")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"document.currentScript.pageText = {text};\n", encoding="utf-8")
