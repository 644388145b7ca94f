import os
from pathlib import Path

# Tests run side by side, so each keeps to one core. This must precede the import of NumPy.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import pytest

from edglab.lab import datasets


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture(scope="session")
def absent():
    """Skip for want of something, except under EDGLAB_STRICT, where nothing may skip."""
    return pytest.fail if os.environ.get("EDGLAB_STRICT") else pytest.skip


@pytest.fixture(scope="session")
def data_file(absent):
    """The path of a file in the data folder."""

    def find(name) -> Path:
        if not (datasets.folder() / name).is_file():
            absent(f"{name} is not in the data folder: set EDGLAB_DATA")
        return datasets.folder() / name

    return find


@pytest.fixture(scope="session")
def real(data_file):
    """The points of one of the paper's data sets."""

    def load(name) -> np.ndarray:
        data_file(datasets.SOURCES[name].file)
        return datasets.load(name).points

    return load
