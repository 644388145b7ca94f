"""Atoms from PDB and mmCIF files, read by gemmi."""

from pathlib import Path

import numpy as np

from edglab.errors import InputError


def is_structure(path: Path) -> bool:
    """Whether the file is named as a PDB or mmCIF file, compressed or not."""
    return path.name.lower().removesuffix(".gz").endswith((".pdb", ".ent", ".cif", ".mmcif"))


def read_atoms(path: Path, *, hetero: bool = False, name: str | None = None) -> tuple[list[str], np.ndarray]:
    """Labels (chain/residue/atom) and coordinates of the first model, one location an atom.

    ``hetero`` adds the HETATM records: waters and ligands. ``name`` keeps only the atoms so named.
    """
    import gemmi

    try:
        structure = gemmi.read_structure(str(path))
    except (OSError, RuntimeError, ValueError, IndexError) as error:
        raise InputError(f"{path} is not a readable structure: {error}") from None
    structure.remove_alternative_conformations()
    labels, points = [], []
    for site in structure[0].all() if len(structure) else []:
        if (hetero or site.residue.het_flag != "H") and name in (None, site.atom.name):
            labels.append(f"{site.chain.name}/{site.residue.name}{site.residue.seqid}/{site.atom.name}")
            points.append(site.atom.pos.tolist())
    if not points:
        raise InputError(f"{path} holds no atoms" + (f" named {name}" if name else ""))
    return labels, np.array(points)
