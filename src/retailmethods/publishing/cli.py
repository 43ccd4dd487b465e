"""The ``retailmethods`` command."""

import argparse
import os
import sys
import tempfile
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

from retailmethods.economy import Economy, write_tables
from retailmethods.economy.streams import DEFAULT_SEED
from retailmethods.errors import InputError
from retailmethods.publishing import parameters
from retailmethods.publishing.batch import Run, run_all
from retailmethods.publishing.browser import find_browser
from retailmethods.publishing.build import build
from retailmethods.publishing.delivery import (
    RECORD,
    ResultsFolder,
    check_out,
    replace_together,
)
from retailmethods.publishing.execution import BuildError, execute, save, warnings_in
from retailmethods.publishing.learner import start_folder
from retailmethods.publishing.listing import every_chapter, one_chapter
from retailmethods.publishing.pdf import write_pdf
from retailmethods.publishing.report import report_page
from retailmethods.publishing.sources import Book, read_notebook


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return 0, 1 for a failed notebook or render, or 2 for bad input."""
    options = _parser().parse_args(arguments)
    # The book's matrices are small, so threads inside each notebook would only contend for cores.
    for library in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(library, "1")
    try:
        options.command(options)
    except (BuildError, InputError, OSError) as error:
        print(f"retailmethods: {error}", file=sys.stderr)
        return 1 if isinstance(error, BuildError) else 2
    except KeyboardInterrupt:
        print("retailmethods: interrupted", file=sys.stderr)
        return 130
    return 0


def _report(message: str) -> None:
    print(message + "\n", end="", flush=True)  # one write, so threads' lines do not mix


def _jobs(options: argparse.Namespace) -> int | None:
    if options.jobs is not None and options.jobs < 1:
        raise InputError(f"--jobs must be at least 1, not {options.jobs}.")
    return int(options.jobs) if options.jobs else None


def _build(options: argparse.Namespace) -> None:
    _report(f"Open {build(Book.installed(), options.out, jobs=_jobs(options), report=_report)}")


def _pdf(options: argparse.Namespace) -> None:
    find_browser()  # before the build, which is slow
    book, out = Book.installed(), options.out / "measuring-retail-sales.pdf"
    front_page = build(book, options.out, jobs=_jobs(options), report=_report)
    _report("Printing the pages")
    write_pdf(book, front_page.parent, out)
    _report(f"Wrote {out}")


def _list(options: argparse.Namespace) -> None:
    book = Book.installed()
    lines = one_chapter(book.chapter(options.chapter)) if options.chapter else every_chapter(book)
    _report("\n".join(lines))


def _run(options: argparse.Namespace) -> None:
    book = Book.installed()
    script = book.chapter(options.chapter)
    values = parameters.typed(read_notebook(script), options.parameter)
    out = options.out or Path("_build", "runs", f"{script.stem}.ipynb")
    check_out(out, values, options.results)
    results = ResultsFolder(options.results, script, values) if options.results else None
    if results:
        results.check()
    as_page = out.suffix.lower() == ".html"
    with tempfile.TemporaryDirectory() as folder:
        made = Path(folder)
        notebook = execute(
            script,
            values,
            progress=sys.stderr.isatty(),
            static_page=as_page,
            results=made if results else None,
        )
        for warning in warnings_in(notebook):
            print(f"Warning in {warning}", file=sys.stderr)
        if as_page:
            (made / "out").write_text(report_page(book, script, notebook, values), "utf-8")
        else:
            save(notebook, made / "out")
        changes = {out: made / "out", **(results.changes(made) if results else {})}
        replace_together(changes)
    for place, source in changes.items():
        if place.name != RECORD:
            _report(f"Wrote {place}" if source else f"Removed {place}, left by an earlier run")


def _inspect(options: argparse.Namespace) -> None:
    from retailmethods.files import inspect_file

    names = ("sheet", "encoding", "decimal", "date", "value", "unit")
    _report(str(inspect_file(options.file, **{name: getattr(options, name) for name in names})))


def _check(options: argparse.Namespace) -> None:
    book = Book.installed()
    scripts = [book.chapter(name) for name in options.chapters] or book.executed_pages
    runs = [
        Run(script, options.out / f"seed-{seed}" / f"{script.stem}.ipynb", {"seed": seed})
        for seed in dict.fromkeys(options.seeds)
        for script in dict.fromkeys(scripts)
    ]
    for run in runs:
        run.result.unlink(missing_ok=True)
    run_all(runs, _jobs(options), _report)
    _report(f"Every run was clean. The notebooks are in {options.out}")


def _init(options: argparse.Namespace) -> None:
    written, kept = start_folder(Book.installed(), options.folder, solutions=options.solutions)
    _report(f"Wrote {len(written)} file{'s' * (len(written) != 1)} in {options.folder}")
    if kept:
        _report(f"Kept the {len(kept)} that were there. To get a fresh copy, rename yours first.")
    _report("Open that folder in JupyterLab, and start with guide/study-paths.ipynb")


def _data(options: argparse.Namespace) -> None:
    _report(f"Generating seed {options.seed} at scale {options.scale:g}")
    write_tables(
        Economy(options.seed, options.scale),
        options.out,
        establishment_sales=options.establishment_sales,
        progress=lambda name: _report(f"  {name}"),
    )
    _report(f"Wrote {options.out}")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="retailmethods", description="Build and rerun the book Measuring Retail Sales."
    )
    parser.add_argument("--version", action="version", version=version("retailmethods"))
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    for name, does, result, action in [
        ("build", "run the notebooks and render the book", "pages go to DIR/html", _build),
        ("pdf", "build the book, and print it as one PDF", "the PDF goes in DIR", _pdf),
    ]:
        command = commands.add_parser(name, help=does)
        command.add_argument("--out", type=Path, default=Path("_build"), metavar="DIR", help=result)
        command.add_argument(
            "--jobs", type=int, metavar="N", help="notebooks at once (one per core)"
        )
        command.set_defaults(command=action)

    command = commands.add_parser("list", help="list the chapters, with their parameters")
    command.add_argument("chapter", nargs="?", metavar="SLUG", help="explain this one's parameters")
    command.set_defaults(command=_list)

    command = commands.add_parser("run", help="rerun one chapter with other settings or files")
    command.add_argument("chapter", metavar="SLUG", help="such as ratio-imputation, or 02")
    command.add_argument(
        "-p",
        "--parameter",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="set one of the chapter's parameters",
    )
    command.add_argument(
        "--out",
        type=Path,
        metavar="FILE",
        help="a page to send, FILE.html, or a notebook, FILE.ipynb (_build/runs/CHAPTER.ipynb)",
    )
    command.add_argument(
        "--results", type=Path, metavar="DIR", help="also write the results there, as CSV files"
    )
    command.set_defaults(command=_run)

    command = commands.add_parser("inspect", help="say how a file is read, and list its series")
    command.add_argument("file", type=Path, metavar="FILE")
    command.add_argument("--sheet", metavar="S", help="the sheet of a workbook")
    command.add_argument("--encoding", metavar="E", help="such as cp1252")
    command.add_argument("--decimal", metavar="D", help="the decimal mark, a point or a comma")
    for name, holds in [("date", "periods"), ("value", "figures"), ("unit", "labels")]:
        command.add_argument(f"--{name}", metavar="COLUMN", help=f"the column of {holds}")
    command.set_defaults(command=_inspect)

    command = commands.add_parser("init", help="give a learner the notebooks, with blank answers")
    command.add_argument("folder", type=Path, metavar="DIR", help="nothing in it is overwritten")
    command.add_argument(
        "--solutions", action="store_true", help="add worked copies in DIR/solutions"
    )
    command.set_defaults(command=_init)

    command = commands.add_parser("check", help="run the notebooks under other seeds")
    command.add_argument("chapters", nargs="*", metavar="SLUG", help="all, unless you name some")
    command.add_argument(
        "--seeds", type=int, nargs="+", default=[2, 3, 4], metavar="N", help="(2 3 4)"
    )
    command.add_argument(
        "--out", type=Path, default=Path("_build/seeds"), metavar="DIR", help="(%(default)s)"
    )
    command.add_argument("--jobs", type=int, metavar="N", help="notebooks at once (one per core)")
    command.set_defaults(command=_check)

    command = commands.add_parser("data", help="write the synthetic economy as Parquet tables")
    command.add_argument(
        "--seed", type=int, default=DEFAULT_SEED, metavar="N", help="the book's is 1"
    )
    command.add_argument(
        "--scale", type=float, default=1.0, metavar="X", help="1 is the book's; 10 is about the US"
    )
    command.add_argument(
        "--out", type=Path, default=Path("data/synthetic"), metavar="DIR", help="(%(default)s)"
    )
    command.add_argument(
        "--establishment-sales",
        action="store_true",
        help="add every establishment's monthly sales, which are large",
    )
    command.set_defaults(command=_data)
    return parser
