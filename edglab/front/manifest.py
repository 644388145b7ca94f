"""Read what a run must show (checks/claims.toml) and how it runs (checks/profiles.toml)."""

import tomllib
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Any

from edglab.errors import InputError, require_choice, require_integer
from edglab.lab.evidence import VERDICTS

PARTS = ("statement", "proof", "reading", "prose", "erratum")


@dataclass(frozen=True)
class Claim:
    """One entry of the manifest. ``verdict`` is the expected one, used only to notice a change."""

    id: str
    statement: str
    says: str
    notebook: str
    verdict: str
    part: str = "statement"
    depends: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Profile:
    """Seconds allowed for a cell, notebooks run at once, and parameters by notebook."""

    timeout: int
    jobs: int
    notebooks: dict[str, dict[str, Any]] = field(default_factory=dict)


def notebook_names(root: Path) -> list[str]:
    """The notebooks of a collection, in order."""
    return sorted(path.stem for path in (root / "notebooks").glob("[!.]*.ipynb"))


def _read(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {error}") from None


def _build(kind: type, path: Path, entry: Any) -> Any:
    try:
        return kind(**entry)
    except TypeError as error:
        raise InputError(f"{path}: {str(error).rpartition('() ')[2]}, in {entry}") from None


def claims(root: Path) -> list[Claim]:
    """The manifest, checked for misspelt fields, repeated ids, and missing or circular dependencies."""
    path = root / "checks" / "claims.toml"
    found: list[Claim] = [_build(Claim, path, entry) for entry in _read(path).get("claim", [])]
    ids, notebooks = [claim.id for claim in found], notebook_names(root)
    for claim in found:
        require_choice(f"verdict of claim {claim.id},", claim.verdict, VERDICTS)
        require_choice(f"part of claim {claim.id},", claim.part, PARTS)
        require_choice(f"notebook of claim {claim.id},", claim.notebook, notebooks)
        if ids.count(claim.id) > 1:
            raise InputError(f"{path}: the id {claim.id} is used twice")
        if unknown := [name for name in claim.depends if name not in ids]:
            raise InputError(f"{path}: claim {claim.id} depends on {unknown[0]}, which is not listed")
    try:
        TopologicalSorter({claim.id: claim.depends for claim in found}).prepare()
    except CycleError as error:
        raise InputError(f"{path}: claims depend on each other: {' -> '.join(error.args[1])}") from None
    return found


def profile(root: Path, name: str) -> Profile:
    """One profile. A zero time-out would switch time-outs off, so it is refused."""
    path = root / "checks" / "profiles.toml"
    profiles = _read(path)
    require_choice("profile", name, profiles)
    chosen: Profile = _build(Profile, path, profiles[name])
    require_integer(f"the timeout of profile {name}", chosen.timeout, 1)
    require_integer(f"the jobs of profile {name}", chosen.jobs, 1)
    for notebook in chosen.notebooks:
        require_choice(f"notebook in profile {name},", notebook, notebook_names(root))
    return chosen
