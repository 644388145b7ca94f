"""Plant a fault in the mathematics, and the real notebooks must notice it."""

import inspect
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

from edglab.front.execute import execute
from edglab.theory import bounds, repairs
from edglab.theory.bound import Bound

ROOT = Path(__file__).parents[1]
FAULTS = {
    "a sign in v": (
        "edglab/maths/basis.py",
        "return -(np.outer(a, b)",
        "return (np.outer(a, b)",
        "02",
        "dual-basis",
    ),
    "a constant in a formula": (
        "notebooks/03-h-matrix.ipynb",
        "+ 2) / (4 * n)",
        "+ 2) / (2 * n)",
        "03",
        "A.7",
    ),
    "R swapped with its adjoint": (
        "edglab/maths/operators.py",
        "return VSum(obs, obs.counts * w_coefficients(obs, Y))",
        "return sampling_adjoint(obs, Y)",
        "02",
        "r-formula",
    ),
    "a term dropped from P_T": (
        "edglab/maths/manifold.py",
        "GU - X.U @ core",
        "GU",
        "04",
        "tangent-projection",
    ),
}


@pytest.mark.parametrize(("file", "right", "wrong", "notebook", "claim"), FAULTS.values(), ids=FAULTS)
def test_a_planted_fault_turns_the_run_red(tmp_path, file, right, wrong, notebook, claim):
    for folder in ("edglab", "notebooks", "checks"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    text = (tmp_path / file).read_text()
    assert text.count(right) == 1
    (tmp_path / file).write_text(text.replace(right, wrong))
    command = [sys.executable, "-m", "edglab", "verify", notebook]
    run = subprocess.run(
        command, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(tmp_path)}, capture_output=True, text=True
    )
    assert run.returncode == 1
    assert re.search(rf"notebook {notebook}-\S+, cell \d+: claim {claim} is refuted", run.stderr), run.stderr


BOUNDS = {
    f"{module.__name__.rpartition('.')[2]}.{name}"
    for module in (bounds, repairs)
    for name, function in inspect.getmembers(module, inspect.isfunction)
    if function.__annotations__["return"] is Bound
}


def named_in(text):
    """The bounds that a notebook names. Its ``form`` stands for either module."""
    return BOUNDS & set(
        re.findall(r"\w+\.\w+", text + text.replace("form.", "bounds.") + text.replace("form.", "repairs."))
    )


USED = {
    path.stem: used
    for path in sorted((ROOT / "notebooks").glob("*.ipynb"))
    if (used := named_in(path.read_text())) and "errata" not in path.name
}
# Runs after a notebook's imports: every bound becomes far too small, and each check says which it was given.
FALSIFY = """
from edglab.theory import bounds, repairs
from edglab.theory.bound import Bound

class Falsified:
    def __init__(self, module):
        self.module = module

    def __getattr__(self, name):
        function = getattr(self.module, name)
        if function.__annotations__["return"] is not Bound:
            return function
        tagged = type(self.module.__name__.rpartition(".")[2] + "." + name, (Bound,), {})
        return lambda *args, **options: (lambda b: tagged(b.value * 1e-9, *b[1:]))(function(*args, **options))

def naming(claim, what, cases, real=check.bound, **options):
    cases = list(cases)
    real(claim, " ".join({type(bound).__name__ for _, bound in cases}), cases, **options)

bounds, repairs, check.bound, plots.show = Falsified(bounds), Falsified(repairs), naming, lambda *_: None
"""


def test_every_bound_is_checked_in_some_notebook():
    assert set().union(*USED.values()) == BOUNDS


@pytest.mark.parametrize("name", USED)
def test_the_check_of_each_bound_catches_a_false_one(tmp_path, name):
    book = nbformat.read(ROOT / "notebooks" / f"{name}.ipynb", 4)
    code = [cell for cell in book.cells if cell.cell_type == "code"]
    last = max(k for k, cell in enumerate(code) if "check.bound(" in cell.source)
    book.cells = [code[0], nbformat.v4.new_code_cell(FALSIFY), *code[1 : last + 1]]
    (tmp_path / "notebooks").mkdir()
    nbformat.write(book, tmp_path / "notebooks" / f"{name}.ipynb")
    outcome = execute(tmp_path, name, {}, tmp_path / "out", timeout=240)
    assert outcome.failure is None
    checks = [(BOUNDS & set(piece.what.split()), piece) for _, piece in outcome.evidence]
    assert [piece for given, piece in checks if given and piece.holds] == []
    assert set().union(*(given for given, _ in checks)) == USED[name]
