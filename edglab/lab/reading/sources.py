"""`read_distances`: opens a file or takes an object, and finds out which layout it has."""

import os
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import scipy.sparse

from edglab.errors import InputError, require_choice
from edglab.lab import structures
from edglab.lab.reading import matrices, pairs, text
from edglab.lab.reading.cells import Cells, is_number, is_text, number
from edglab.lab.reading.distances import Distances, Entries, checked
from edglab.maths.limits import require_dense

Columns = Sequence[str | int] | None


def read_distances(
    source: Any,
    *,
    squared: bool = False,
    layout: str | None = None,
    columns: Columns = None,
    zeros: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    atoms: str | None = None,
    cutoff: float | None = None,
) -> Distances:
    """Read a pair list, a distance matrix or a molecular structure.

    Each option is the flag of ``edglab solve`` with the same name, and messages name it as that flag.

    Parameters
    ----------
    source : path, array, masked array, sparse matrix or DataFrame
        A path is delimited text, .npy, .npz, .pdb or .cif. The source is not modified.
    squared : bool
        The values are squared distances, not plain ones.
    layout : str, optional
        ``"pairs"`` or ``"matrix"`` (square or condensed). By default it is detected.
    columns : sequence, optional
        The from, to and distance columns of a pair list, by name or counted from 1.
    zeros : str, optional
        A zero between two points means that they ``"coincide"``, or that the distance is ``"missing"``.
        By default they coincide, with a warning, and a matrix that is mostly zeros is refused.
    decimal, encoding : str, optional
        The decimal mark and the encoding of a text file. By default they are detected.
    atoms : str, optional
        For a structure: keep only the atoms of this name, such as ``"CA"``.
    cutoff : float, optional
        For a structure: use the distances up to this many angstroms. By default 6, or 12 with ``atoms``.

    Returns
    -------
    Distances
        With ``observations`` for `solve`, the points' ``labels``, and ``notes`` on how it was read.

    Raises
    ------
    InputError
        If the source cannot be used, or can be read in two ways. Lesser doubts are a `UserWarning`.
    """
    for name, value, choices in [
        ("layout", layout, ("pairs", "matrix")),
        ("zeros", zeros, ("coincide", "missing")),
        ("decimal mark", decimal, (".", ",")),
    ]:
        if value is not None:
            require_choice(name, value, choices)
    if columns is not None:
        if layout == "matrix":
            raise InputError("--columns is for a pair list, not a matrix")
        layout, columns = "pairs", columns.split(",") if isinstance(columns, str) else columns
    notes: list[str] = []
    path = Path(source).expanduser() if isinstance(source, str | os.PathLike) else None
    try:
        if path and structures.is_structure(path):
            if squared:
                raise InputError("--squared does not apply to a structure")
            return _structure(path, atoms, cutoff)
        if atoms is not None or cutoff is not None:
            raise InputError("--atoms and --cutoff apply only to a .pdb or .cif structure")
        if path and path.suffix.lower() in (".npy", ".npz"):
            source = _numpy_file(path)
        elif path:
            source = text.read_cells(path, encoding, decimal, notes)
        return checked(_entries(source, layout, columns, decimal, notes), squared, zeros, notes)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None
    except InputError as error:
        if path and str(path) not in str(error):
            raise InputError(f"{path}: {error}") from None
        raise


def _structure(path: Path, atoms: str | None, cutoff: float | None) -> Distances:
    from scipy.spatial import KDTree

    cutoff = (12 if atoms else 6) if cutoff is None else cutoff
    if not (isinstance(cutoff, Real) and cutoff > 0):
        raise InputError(f"--cutoff must be a positive number, not {cutoff!r}")
    labels, points = structures.read_atoms(path, name=atoms)
    tree = KDTree(points)
    require_dense("the list of pairs within the cut-off", tree.count_neighbors(tree, cutoff) // 2, 2)
    i, j = tree.query_pairs(cutoff, output_type="ndarray").T
    entries = Entries(labels, i, j, np.linalg.norm(points[i] - points[j], axis=1), i, False)
    notes = [f"A structure: the first model, one location an atom, distances up to {cutoff:g} angstroms."]
    return replace(checked(entries, False, "coincide", notes), positions=points)


def _numpy_file(path: Path) -> Any:
    try:
        if path.suffix.lower() == ".npy":
            return np.lib.format.open_memmap(path, "r")  # mapped, so that its size is known before it is read
        with zipfile.ZipFile(path) as archive:
            text.require_small(sum(member.file_size for member in archive.infolist()))
        with np.load(path) as stored:
            if "format" not in stored and len(stored) != 1:
                raise InputError(f"expected one array or a sparse matrix, but found: {', '.join(stored)}")
            if "format" not in stored:
                return stored[stored.files[0]]
        matrix = scipy.sparse.load_npz(path)
        if hasattr(matrix, "check_format"):
            matrix.check_format()
        return matrix
    except InputError:
        raise
    except (ValueError, EOFError, KeyError, MemoryError, zipfile.BadZipFile, zlib.error):
        raise InputError("this is not a complete NumPy file of numbers (pickles are never loaded)") from None


def _entries(
    source: Any, layout: str | None, columns: Columns, decimal: str | None, notes: list[str]
) -> Entries:
    if scipy.sparse.issparse(source):
        return matrices.sparse(source, notes)
    if isinstance(source, Cells):
        return _table(source, layout, columns, notes)
    down, across = [], []
    if isinstance(source, pd.Series):
        source = source.rename("distance").reset_index() if source.index.nlevels == 2 else source.to_numpy()
    if isinstance(source, pd.DataFrame):
        require_dense("the table", *source.shape)
        if source.index.nlevels > 1:
            source = source.reset_index()
        down, across = ([] if _counts(axis) else [str(name) for name in axis] for axis in source.axes)
        if set(source.index) == set(source.columns) and (down or across):
            down, across = ([str(name) for name in axis] for axis in source.axes)
            layout = layout or "matrix"
        elif pairs.is_header(across):
            layout = layout or "pairs"
        numeric = all(dtype.kind in "iuf" for dtype in source.dtypes)
        square = numeric and source.shape[0] == source.shape[1]
        source = source.to_numpy(float, na_value=np.nan) if square else source.astype(object).to_numpy()
    array = _array(source)
    square = array.ndim == 2 and array.shape[0] == array.shape[1]
    if array.dtype.kind in "iuf" and layout != "pairs" and (square or array.ndim == 1):
        values, rows = np.ma.filled(array.astype(float), np.nan), np.arange(len(array))
        if array.ndim == 1:
            return matrices.condensed(values, rows, notes)
        if layout or matrices.is_matrix(values):
            return matrices.dense(values, rows, down, across, notes)
        layout = "pairs"
    absent = pd.isna(array.data) | np.ma.getmaskarray(array)
    strings = np.where(absent, "", np.frompyfunc(lambda cell: str(cell).strip(), 1, 1)(array.data))
    strings, rows = strings.reshape(len(array), -1), np.arange(len(array))
    if down and square and layout != "pairs":
        return matrices.dense(Cells(strings, rows, "", decimal).numbers(notes), rows, down, across, notes)
    if across:
        strings, rows = np.vstack([np.array(across, dtype=object), strings]), np.r_[-1, rows]
    return _table(Cells(strings, rows, "", decimal), layout, columns, notes)


def _counts(axis: pd.Index) -> bool:
    return axis.equals(pd.RangeIndex(len(axis)))


def _array(source: Any) -> np.ma.MaskedArray:
    try:
        array = source if isinstance(source, np.ndarray) else np.array(source)
    except ValueError:
        raise InputError("the rows differ in length") from None
    if array.ndim not in (1, 2) or not array.size or array.dtype.kind not in "iufUO":
        found = f"shape {array.shape} of {array.dtype}" if array.ndim else type(source).__name__
        raise InputError(f"expected a path, or a table or vector of real numbers, not {found}")
    require_dense("the array", *array.shape)
    return np.ma.asarray(array.view(np.ndarray) if isinstance(array, np.matrix) else array)


def _table(cells: Cells, layout: str | None, columns: Columns, notes: list[str]) -> Entries:
    height, width = cells.text.shape
    if layout != "pairs":
        if width == 1:
            cells = cells.part(slice(int(is_text(cells.text[0, 0])), None))
        if width == 1 or (height == 1 and all(map(is_number, cells.text[0, :2]))):
            if width == 3 and not layout and all(cell.isdecimal() for cell in cells.text[0, :2]):
                raise InputError(matrices.AMBIGUOUS)
            return matrices.condensed(cells.numbers(notes).ravel(), np.repeat(cells.rows, width), notes)
        headed = any(map(pairs.is_header, cells.text[: pairs.PREAMBLE, :50]))
        if entries := matrices.find(cells, layout, headed, notes):
            return entries
        if layout or (not headed and _is_no_pair_list(cells)):
            raise InputError(
                f"a table of {height:,} rows and {width:,} columns is not a square matrix: is a row or "
                "column missing or extra, or are these coordinates? If it is a pair list, give --layout pairs"
            )
    return pairs.pair_list(cells, columns, notes)


def _is_no_pair_list(cells: Cells) -> bool:
    """Whether a table that is no square looks more like a damaged matrix, or coordinates, than pairs."""
    height, width = cells.text.shape
    top, last = cells.text[0], cells.text[max(1, height - 50) :]
    if all(map(is_text, filter(None, top))) and len(set(top) & set(last.ravel()) - {""}) > 2:
        return True  # its header names the points
    if not last.size or any(map(is_text, last[:, 1:].ravel())):
        return False
    fractions = any(number(cell) % 1 > 0 for cell in last[:, :2].ravel())
    return fractions or (width > 5 and height < width + 3)
