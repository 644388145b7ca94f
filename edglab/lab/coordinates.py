"""Labelled coordinates as CSV: the output of `edglab solve`, and the anchors that it reads."""

import csv
import io
import re
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

from edglab.errors import InputError
from edglab.lab.reading.cells import Cells, is_number, shown
from edglab.lab.reading.text import read_cells

_FORMULA = re.compile(r"'*[=+\-@\t\r]")  # how the text that a spreadsheet would run begins


def to_csv(table: pd.DataFrame) -> bytes:
    """A header, then each label and its row at full precision. No label can run as a formula."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow(["label", *table.columns])
    writer = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    for label, *row in table.itertuples(name=None):
        writer.writerow(["'" + label if _FORMULA.match(label) and not is_number(label) else label, *row])
    content = text.getvalue()
    return content.encode("utf-8" if content.isascii() else "utf-8-sig")  # Excel needs the mark for accents


def read_anchors(
    path: Path, dim: int, *, encoding: str | None = None, decimal: str | None = None
) -> dict[str, np.ndarray]:
    """Known positions by label, from rows of a label and ``dim`` coordinates. A header is optional."""
    try:
        cells = read_cells(path, encoding, decimal, [])
        body = _label_and_coordinates(cells, dim)
        positions = body.part(slice(None), slice(1, None)).numbers([])
        if (bad := ~np.isfinite(positions).all(axis=1) | (body.text[:, 0] == "")).any():
            raise InputError(f"row {body.rows[bad.argmax()]}: an anchor needs a label and finite coordinates")
        labels = [name.removeprefix("'") if _FORMULA.match(name) else name for name in body.text[:, 0]]
        label, times = Counter(labels).most_common(1)[0]
        if times > 1:
            raise InputError(f"the anchor '{shown(label)}' is given twice")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return dict(zip(labels, positions))


def _label_and_coordinates(cells: Cells, dim: int) -> Cells:
    """The rows below any titles and header; columns headed x, y and z may stand anywhere."""
    start = next((k for k, row in enumerate(cells.text) if any(map(is_number, row))), 0)
    columns = list(range(cells.text.shape[1]))
    for row in cells.text[:start]:
        header = [name.lower() for name in row]
        axes = [k for name in ("x", "y", "z") for k in columns if header[k] == name]
        others = [k for k in columns if k not in axes and header[k] != "determined"]
        if axes:
            others = sorted(others, key=lambda k: header[k] not in ("label", "name"))[:1]
        columns = others + axes if axes or "determined" in header else columns
    if len(columns) != dim + 1:
        raise InputError(f"each row must hold a label and {dim} coordinates, as --dim is {dim}")
    return cells.part(slice(start, None), columns)
