"""Run many notebooks side by side, for a build or for a check under other seeds."""

import re
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass, field
from pathlib import Path

from nbformat import NotebookNode

from retailmethods.parallel import worker_count
from retailmethods.publishing.execution import BuildError, execute, save, warnings_in

Report = Callable[[str], object]


@dataclass(frozen=True)
class Run:
    """A notebook's ``script``, and the file for its ``result``."""

    script: Path
    result: Path
    parameters: Mapping[str, object] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return " with ".join([self.script.stem, *(f"{k} {v}" for k, v in self.parameters.items())])


def run_all(runs: Sequence[Run], jobs: int | None, report: Report) -> None:
    """Save each run that is clean, and then raise one error for all that were not."""
    jobs = min(jobs or worker_count(), len(runs)) or 1
    share = max(worker_count() // jobs, 1)

    def one(run: Run) -> float:
        started = time.monotonic()
        report(f"      {run.name} started")
        notebook = execute(run.script, run.parameters, workers=share, static_page=True)
        if warnings := warnings_in(notebook):
            raise BuildError(f"{run.script.stem} printed a warning in {warnings[0]}")
        if cell := _cell_without_a_number(notebook):
            raise BuildError(f"{run.script.stem} shows nan or inf in {cell}")
        save(notebook, run.result)
        return time.monotonic() - started

    failures = []
    # Each thread only waits for its own kernel process.
    pool = ThreadPoolExecutor(jobs)
    try:
        running = {pool.submit(one, run): run for run in runs}
        for done, future in enumerate(as_completed(running), 1):
            run = running[future]
            try:
                outcome = f"done in {future.result():.0f} s"
            except BuildError as failure:
                failures.append(str(failure).replace(run.script.stem, run.name, 1))
                outcome = "FAILED"
            report(f"[{done}/{len(runs)}] {run.name} {outcome}")
    finally:
        pool.shutdown(cancel_futures=True)
    if failures:
        raise BuildError("\n\n".join(failures))


def _cell_without_a_number(notebook: NotebookNode) -> str | None:
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            shown = output.get("data", {})
            text = output.get("text") or shown.get("text/markdown") or shown.get("text/plain", "")
            if re.search(r"\b(nan|inf)\b", text):
                return str(cell.id).replace("-", " ")
    return None
