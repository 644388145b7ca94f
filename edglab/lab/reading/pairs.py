"""A list of pairs: its header, its three columns, and its labels."""

import re
import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd

from edglab.errors import InputError
from edglab.lab.reading.cells import Cells, is_missing, is_number, is_text, number, shown
from edglab.lab.reading.distances import Entries

PREAMBLE = 20  # the rows in which titles and a header are looked for
_ROLES = (
    re.compile(r"(from|source|origin|start)\b.*"),
    re.compile(r"(to|target|destination|end)\b.*"),
    re.compile(r"((squared|sq) )?(dist|distances?|distanz|distancia|range|length)\b.*|d"),
)
_FLOAT_INDEX = re.compile(r"\d+\.0+|\d\.\d+e\+\d\d")


def _named(header: Sequence[str]) -> list[int | None]:
    """The columns whose names say from, to and distance; None where no name does."""
    names = [re.sub(r"[\W_]+", " ", name.lower()).strip() for name in header]
    found: list[int | None] = []
    for role in _ROLES:
        matches = [k for k, name in enumerate(names) if role.fullmatch(name)]
        found.append(min(matches, key=lambda k: (names[k] != "distance", names[k] == "d"), default=None))
    return found


def is_header(row: Sequence[str]) -> bool:
    """Whether the row names the columns of a pair list beyond doubt."""
    first, second, distance = _named(row)
    spelled = distance is not None and len(row[distance]) > 1
    return (
        (spelled or None not in (first, second)) and sum(map(bool, row)) > 2 and not any(map(is_number, row))
    )


def _first_data_row(text: np.ndarray) -> int:
    """The first row after the titles and the header."""
    top = [list(row) for row in text[:PREAMBLE]]
    start = next((k for k, row in enumerate(top) if any(map(is_number, row[2:]))), len(top))
    headers = [k for k, row in enumerate(top) if is_header(row)]
    # A title may hold a number, so a sure header a little below it still counts.
    if headers and (headers[0] <= start or (headers[0] <= start + 2 and is_text(top[start][0]))):
        last = max(k for k in headers if k <= max(start, headers[0]))
        if last < start or not np.isin(top[start][:2], text[last + 1 :, :2]).any():
            return last + 1
    if start < len(top) and top[start][:4] == ["", "0", "1", "2"]:  # pandas' default names
        return start + 1
    # A row that names a point is data, even if its distance is missing or mistyped.
    points = set(text[start:, :2].ravel()) - {""}
    while start and (row := top[start - 1])[1] and (points & set(row[:2]) or (is_missing(row[2]) and row[2])):
        start -= 1
    return start


def _chosen(header: list[str], body: np.ndarray, columns: Sequence[str | int] | None) -> list[int]:
    width = body.shape[1]
    if columns is not None:
        known = {str(k + 1): k for k in range(width)} | {name: k for k, name in enumerate(header) if name}
        chosen = [known.get(str(name).strip(), -1) for name in columns]
        if len(set(chosen)) != 3 or len(chosen) != 3 or -1 in chosen:
            choices = ", ".join(map(shown, filter(None, header))) or f"1 to {width}"
            raise InputError(f"--columns takes three different columns (from, to, distance) of: {choices}")
        return chosen
    named = _named(header)
    free = [k for k in range(width) if k not in named]
    if header and width > 3 and (not header[0] or header[0].lower() in ("id", "index", "unnamed: 0")):
        free = free[1:] + free[:1] if named[0] != 0 and body[:, 3:].any() else free  # a column of row numbers
    chosen = [free.pop(0) if k is None else k for k in named]
    doubtful = None in named[:2] and any(max(chosen[:2]) < k < chosen[2] for k in free)
    if doubtful and set(body[:, chosen[0]]).isdisjoint(body[:, chosen[1]]):
        raise InputError("it is not clear which columns name the two points: give --columns FROM,TO,DISTANCE")
    return chosen


def labelled(names: np.ndarray) -> tuple[list[str], np.ndarray]:
    """The distinct names, as they first appear or in numerical order, and the index of each name."""
    index, distinct = pd.factorize(names.ravel())
    labels = [str(name) for name in distinct]
    if all(name.isdecimal() or _FLOAT_INDEX.fullmatch(name) for name in labels):
        # NumPy and pandas save the index 2 as 2.0 or 2.000e+00.
        labels = [
            f"{number(name):.0f}" if "." in name and number(name).is_integer() else name for name in labels
        ]
        order = sorted(set(labels), key=lambda name: (number(name), name))
        index, labels = pd.Index(order).get_indexer(labels)[index], order
    seen: dict[str, str] = {}
    for label in labels:
        if (twin := seen.setdefault(" ".join(label.casefold().split()), label)) != label:
            warnings.warn(f"'{shown(twin)}' and '{shown(label)}' are taken as two points", stacklevel=2)
            break
    return labels, index.reshape(names.shape)


def pair_list(cells: Cells, columns: Sequence[str | int] | None, notes: list[str]) -> Entries:
    """Read rows of from, to, distance."""
    if cells.text.shape[1] < 3:
        raise InputError("this is neither a square matrix nor a pair list with columns from, to, distance")
    start = _first_data_row(cells.text)
    if start >= len(cells.text):
        raise InputError("no row holds two labels and a distance")
    above = [list(row) for row in cells.text[:start] if np.count_nonzero(row != "") > 2]
    header, body = above[-1] if above else [], cells.part(slice(start, None))
    if header:  # files that were joined repeat it
        body = body.part((body.text != np.array(header, dtype=object)).any(axis=1))
        if not header[-1] and header[0] and len(body.text) and (body.text[:, -1] != "").all():
            counted = [str(k + 1) for k in range(len(body.text))]
            header = ["", *header[:-1]] if list(body.text[:, 0]) == counted else header  # R's row names
    chosen = _chosen(header, body.text, columns)
    _refuse_split_numbers(body, header, chosen[2], columns is not None)
    if header and len(body.text) > 1 and set(body.text[0, chosen[:2]]) <= {"", "-"}:
        body = body.part(slice(int(not is_number(body.text[0, chosen[2]])), None))  # a row of units
    names = body.text[:, chosen[:2]]
    if (unnamed := (names == "").any(axis=1)).any():
        row = ", ".join(filter(None, body.text[unnamed.argmax()]))
        raise InputError(f"row {body.rows[unnamed.argmax()]}: '{shown(row)}' does not name two points")
    values = body.part(slice(None), chosen[2:]).numbers(notes)[:, 0]
    labels, index = labelled(names)
    used = ", ".join(shown(header[k]) if header and header[k] else str(k + 1) for k in chosen)
    others = " (--columns picks others)" if body.text.shape[1] > 3 else ""
    notes.append(f"A pair list from row {body.rows[0]} on, in the columns {used}{others}.")
    if missing := np.isnan(values).sum():
        notes.append(f"Rows without a distance: {missing:,}.")
    return Entries(labels, index[:, 0], index[:, 1], values, body.rows, False)


def _refuse_split_numbers(body: Cells, header: list[str], column: int, chosen_by_user: bool) -> None:
    """In A,B,3,5 under three headings, the 5 is probably the decimals of the 3."""
    width = max((k + 1 for k, name in enumerate(header) if name), default=0)
    if chosen_by_user or not width or body.delimiter not in (",", " "):
        return
    for k in np.flatnonzero((body.text[:, width:] != "").any(axis=1)):
        if body.delimiter == " " or body.text[k, column + 1].isdigit():
            row = body.delimiter.join(filter(None, body.text[k]))
            raise InputError(
                f"row {body.rows[k]}: '{shown(row)}' has more cells than the header: put quotation marks "
                "round a value that holds the separator, or name the columns with --columns"
            )
