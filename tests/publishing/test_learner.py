import re
import subprocess
import sys

import nbformat
import pytest

from retailmethods.publishing.cli import main
from retailmethods.publishing.execution import execute
from retailmethods.publishing.parameters import defaults
from retailmethods.publishing.sources import Book, read_notebook

each_chapter = pytest.mark.parametrize("script", Book.installed().chapters, ids=lambda p: p.stem)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("learner") / "my course"
    assert main(["init", str(path), "--solutions"]) == 0
    return path


def tagged(notebook, tag):
    return [cell.source for cell in notebook.cells if tag in cell.metadata.get("tags", [])]


@each_chapter
def test_each_exercise_has_a_blank_cell_and_no_solution(folder, script):
    original = read_notebook(script)
    blank, worked = (
        nbformat.read(folder / place / f"{script.stem}.ipynb", 4) for place in ("", "solutions")
    )
    sources = [cell.source for cell in blank.cells]
    asked = [k for k, source in enumerate(sources) if "### Exercise: " in source]
    assert len(asked) == script.read_text(encoding="utf-8").count("{exercise}")
    assert all(sources[k + 1] == "# Your work\n" for k in asked)
    assert not tagged(blank, "solution")
    assert not any("**Solution**" in source for source in sources)
    assert tagged(blank, "answer") == tagged(original, "answer")
    assert len(tagged(worked, "solution")) == len(tagged(original, "solution"))


def test_no_cell_needs_a_name_from_a_solution(folder):
    command = [sys.executable, "-m", "ruff", "check", "--isolated", "--select=F821", str(folder)]
    done = subprocess.run([*command, "--no-cache"], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout


def test_the_text_is_ordinary_markdown_whose_links_work(folder):
    for path in [*folder.rglob("*.ipynb"), *folder.rglob("*.md")]:
        if path.suffix == ".md":
            text = path.read_text(encoding="utf-8")
        else:
            cells = nbformat.read(path, 4).cells
            text = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
        assert not re.search(r"```\{|:::|\{[a-z:]+\}`|^\(.+\)=$", text, re.MULTILINE), path.name
        for target in re.findall(r"\]\(([^):]+)\)", text):
            assert (path.parent / target).exists(), (path.name, target)


def test_a_blank_notebook_runs_and_its_self_check_works(folder, tmp_path):
    notebook = nbformat.read(folder / "01-retail-economy.ipynb", 4)
    answer = next(cell for cell in notebook.cells if "answer" in cell.metadata.get("tags", []))
    answer.source = answer.source.replace("None", "-1")
    nbformat.write(notebook, tmp_path / "mine.ipynb")
    cells = execute(tmp_path / "mine.ipynb", {"replicates": 60}).cells
    assert any(
        "Not yet" in out.get("text", "") for cell in cells for out in cell.get("outputs", [])
    )


def test_the_capstone_starts_unsolved(folder):
    start = defaults(nbformat.read(folder / "23-monthly-release.ipynb", 4))
    assert (start["problems"], start["calls"], start["signed"]) == (2, None, 0)


def test_running_it_again_only_fills_gaps(tmp_path, capsys):
    assert main(["init", str(tmp_path)]) == 0
    assert not (tmp_path / "solutions").exists()
    mine, lost = tmp_path / "01-retail-economy.ipynb", tmp_path / "05-x11-by-hand.ipynb"
    mine.write_text("my work")
    lost.unlink()
    assert main(["init", str(tmp_path)]) == 0
    assert (mine.read_text(), lost.exists()) == ("my work", True)
    assert "Wrote 1 file" in capsys.readouterr().out
    assert main(["init", str(mine)]) == 2
    assert mine.read_text() == "my work"
