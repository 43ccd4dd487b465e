"""Save a run as a spec file that the program can run by itself."""

import re
import warnings
from pathlib import Path

from retailmethods.errors import InputError, X13Warning
from retailmethods.seasonal.driver.job import Job
from retailmethods.seasonal.driver.spec import normalised, one_or_all, paths, spec_text


def write_spec(job: Job, path: Path) -> Path:
    if "composite" in job.specs:
        raise InputError("A composite is several spec files, so write each component's own fit.")
    if path.suffix.lower() != ".spc":
        raise InputError(f"The program needs a name that ends in .spc, not {path.name!r}.")
    specs = normalised(job.inline)
    copies: dict[str, bytes] = {}
    stem = re.sub(r"[^\w-]", "_", path.stem, flags=re.ASCII)[:40]
    for arguments in specs.values():
        for key in arguments.keys() & {"file", "umfile"}:
            named = {f"{stem}-{name}": job.files[name] for name in paths(arguments[key])}
            copies |= named
            arguments[key] = one_or_all(list(named))
    notes = [f"{short} is {name}" for short, name in job.regressor_names.items()]
    if job.scale != 1:
        notes.append(f"The series was divided by {job.scale:g}, to suit the program.")
        warnings.warn(f"{notes[-1]} {path.name} is in those units.", X13Warning, stacklevel=3)
    # A line break in a name would end the comment, and start a spec.
    comments = "".join(f"# {re.sub(r'[^ -~]', ' ', note)[:100]}\n" for note in notes)
    for name, content in copies.items():
        path.with_name(name).write_bytes(content)
    path.write_text(comments + spec_text(specs), encoding="ascii")
    return path
