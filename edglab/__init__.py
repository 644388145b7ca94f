"""Euclidean distance geometry: recover points from some of their pairwise distances.

The names in ``__all__`` and the ``edglab`` command are the public surface. The subpackages serve
the notebooks, ship with them, and may change in any release.
"""

from edglab.errors import InputError
from edglab.maths.observations import Observations
from edglab.solvers.api import solve
from edglab.solvers.result import Result

__all__ = ["InputError", "Observations", "Result", "solve"]
__version__ = "0.1.0"
