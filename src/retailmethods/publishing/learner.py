"""A learner's folder: notebooks with blank answers, the guides and the file templates."""

import os
import re
from collections.abc import Iterator
from copy import deepcopy
from pathlib import Path, PurePosixPath

import nbformat
from nbformat import NotebookNode

from retailmethods.publishing.lab_notebooks import with_labs
from retailmethods.publishing.plain_markdown import PlainMarkdown
from retailmethods.publishing.prose import filled_in
from retailmethods.publishing.sources import Book, files_under, read_notebook

# These pages are made by Sphinx, and have no text of their own.
_GENERATED = ("api.md", "references.md")
_BLANK = "# Your work\n"
# The printed capstone gives its answers away, so a learner starts from other settings.
_STARTS = {"23-monthly-release": {"problems": 2, "calls": None, "signed": 0}}


def start_folder(book: Book, folder: Path, *, solutions: bool) -> tuple[list[Path], list[Path]]:
    """Add whichever files a folder lacks. Return those that were written, and those kept."""
    written: list[Path] = []
    kept: list[Path] = []
    for name, content in with_labs(_files(book, solutions), solutions=solutions):
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if os.path.lexists(path):
            kept.append(path)
            continue
        file = path.open("xb")
        try:
            with file:
                file.write(content)
        except BaseException:
            # Half a file would be kept for ever as the learner's own.
            path.unlink()
            raise
        written.append(path)
    return written, kept


def _files(book: Book, solutions: bool) -> Iterator[tuple[PurePosixPath, bytes]]:
    pages = [path for path in book.prose if path.suffix == ".md" and path.name not in _GENERATED]
    templates = files_under(book.root / "book" / "templates")
    places = {path: PurePosixPath("templates", path.name) for path in templates}
    for path in [*pages, *book.executed_pages]:
        places[path] = PurePosixPath(
            "" if path in book.chapters else "guide", book.staged_name(path).name
        )
    markdown = PlainMarkdown(places, book.root / "book" / "references.bib")
    for path, place in places.items():
        if path in templates:
            yield place, path.read_bytes()
        elif path in pages:
            page = filled_in(book, path)
            yield place, markdown.convert(page.text, place).encode()
            for name, picture in page.pictures.items():
                yield place.with_name(name), picture
        else:
            notebook = read_notebook(path)
            yield place, _saved(_started(_without_solutions(notebook), path.stem), markdown, place)
            if solutions and path in book.chapters:
                worked = "solutions" / place
                yield worked, _saved(_unfolded(notebook), markdown, worked)


def _without_solutions(notebook: NotebookNode) -> NotebookNode:
    """Put an empty cell where each solution was, ahead of the exercise's self-check."""
    notebook, cells, inside = deepcopy(notebook), [], False
    for cell in notebook.cells:
        if cell.cell_type != "markdown":
            cells += [] if inside else [cell]
            continue
        text = cell.source
        while text.strip():
            if inside:
                _, mark, text = text.partition("```{solution-end}\n```")
                inside = not mark
                continue
            before, mark, text = text.partition("```{solution-start}")
            if before.strip():
                cells.append(nbformat.v4.new_markdown_cell(before.strip()))
            if inside := bool(mark):
                after_question = (
                    max(k for k, c in enumerate(cells) if c.cell_type == "markdown") + 1
                )
                cells.insert(after_question, nbformat.v4.new_code_cell(_BLANK))
    notebook.cells = cells
    return notebook


def _started(notebook: NotebookNode, chapter: str) -> NotebookNode:
    for cell in notebook.cells:
        if "parameters" in cell.metadata.get("tags", []):
            for name, value in _STARTS.get(chapter, {}).items():
                cell.source = re.sub(rf"(?m)^{name} = \S+", f"{name} = {value!r}", cell.source)
    return notebook


def _unfolded(notebook: NotebookNode) -> NotebookNode:
    for cell in notebook.cells:
        if "solution" in cell.metadata.get("tags", []):
            cell.metadata.pop("jupyter", None)
    return notebook


def _saved(notebook: NotebookNode, markdown: PlainMarkdown, place: PurePosixPath) -> bytes:
    notebook.metadata.pop("jupytext", None)
    for number, cell in enumerate(notebook.cells, 1):
        convert = markdown.convert if cell.cell_type == "markdown" else markdown.relink
        cell.id, cell.source = f"cell-{number}", convert(cell.source, place)
    notebook.cells = [cell for cell in notebook.cells if cell.source.strip()]
    return str(nbformat.writes(notebook)).encode()
