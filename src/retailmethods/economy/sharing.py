"""Let the notebooks of one build generate their common economy once between them."""

import os
import pickle
from collections.abc import Callable
from hashlib import sha256
from pathlib import Path
from typing import TypeVar

from filelock import FileLock

#: Names a private scratch folder, which a build makes at its start and removes at its end.
FOLDER = "RETAILMETHODS_SCRATCH"
# A larger economy would put gigabytes on the disk.
_LARGEST_SCALE = 1
Made = TypeVar("Made")


def made_once(make: Callable[[], Made], seed: int, scale: float, *name: str) -> Made:
    """Call ``make``, unless another process of this build has done so under the same name."""
    folder = os.environ.get(FOLDER)
    if not folder or scale > _LARGEST_SCALE:
        return make()
    file = Path(folder, sha256(repr((seed, float(scale), name)).encode()).hexdigest()[:20])
    with FileLock(file.with_suffix(".lock")):
        if not file.exists():
            made, draft = make(), file.with_suffix(".partial")
            with draft.open("wb") as out:
                pickle.dump(made, out, pickle.HIGHEST_PROTOCOL)
            draft.replace(file)
            return made
    with file.open("rb") as stored:
        copy: Made = pickle.load(stored)
    return copy
