"""Decode delimited text, and split it into rows."""

import codecs
import csv
import io
import unicodedata
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import chain

from retailmethods.errors import FileFormatError
from retailmethods.files.grid import Grid, Line

SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
_LAST_ROW = "end"
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}


def grids(content: bytes, encoding: str | None) -> list[Grid]:
    """The text split at each separator that it may use, the likeliest first."""
    # Old Windows programs end a file with Ctrl-Z.
    content = content.rstrip(b"\x1a")
    encoding, counts = _decodable(content, encoding)
    likeliest, *others = (
        Grid(partial(_split, content, encoding, mark), f"{encoding} text with {name}", mark)
        for mark, name in sorted(SEPARATORS.items(), key=lambda item: -counts[item[0]])
    )
    if not likeliest.top:
        raise FileFormatError("The file is empty.")
    found = [likeliest]
    for grid in others:
        with suppress(FileFormatError):
            found += [grid] if counts[str(grid.separator)] and grid.top else []
    return found


def _decodable(content: bytes, encoding: str | None) -> tuple[str, Counter[str]]:
    """An encoding that reads the whole file, and how often each separator appears."""
    marked = (name for mark, name in _BYTE_ORDER_MARKS.items() if content.startswith(mark))
    stated = encoding or next(marked, None)
    if stated is None and content[:200].count(0) > len(content[:200]) / 3:
        stated = "utf-16-be" if content[0] == 0 else "utf-16-le"
    try:
        return stated or "utf-8", _count_separators(content, stated or "utf-8")
    except (UnicodeError, LookupError) as error:
        if stated:
            raise FileFormatError(f"The file is not {stated} text: {error}.") from error
    try:
        counts = _count_separators(content, "cp1252")
    except UnicodeError as error:
        raise FileFormatError(
            "The text is neither UTF-8 nor Windows-1252. Save it as UTF-8, or pass encoding=."
        ) from error
    warnings.warn(
        "The file is not UTF-8, so it was read as Windows-1252. "
        "If accented letters look wrong, save it as UTF-8 or pass encoding=.",
        stacklevel=2,
    )
    return "windows-1252", counts


def _count_separators(content: bytes, encoding: str) -> Counter[str]:
    counts: Counter[str] = Counter()
    stream = io.TextIOWrapper(io.BytesIO(content), encoding, newline="")
    while text := stream.read(2**20):
        if "\0" in text:
            raise FileFormatError("This is neither a text table nor a spreadsheet.")
        counts.update({mark: text.count(mark) for mark in SEPARATORS})
    return counts


def _split(content: bytes, encoding: str, separator: str) -> Iterator[Line]:
    stream = io.TextIOWrapper(io.BytesIO(content), encoding, newline="")
    # A last row of our own shows whether an open quote has swallowed the rest of the file.
    lines = chain([stream.readline().lstrip("\ufeff")], stream, [_LAST_ROW])
    composed = map(partial(unicodedata.normalize, "NFC"), lines)
    reader = csv.reader(composed, delimiter=separator, skipinitialspace=True)
    line = 1
    held: Line = (0, [])
    try:
        for row in reader:
            yield held
            held, line = (line, row), reader.line_num + 1
    except csv.Error as error:
        raise FileFormatError(f"Line {line} may have an unclosed quote: {error}.") from error
    if held[1] != [_LAST_ROW]:
        raise FileFormatError(f"Line {held[0]} opens a quote that is never closed.")
