"""Fingerprints of made-up molecules: fragments of RDKit's NCI set, joined at random."""

import random
from pathlib import Path
from typing import Any

from rdkit import Chem, RDConfig, rdBase
from rdkit.Chem import BRICS, rdFingerprintGenerator


def fingerprints(count: int, bits: int = 2048) -> list[Any]:
    """Morgan fingerprints of radius 2. Each molecule is a linker between two end groups."""
    rdBase.DisableLog("rdApp.*")
    lines = (Path(RDConfig.RDDataDir) / "NCI" / "first_5K.smi").read_text().splitlines()
    known = filter(None, (Chem.MolFromSmiles(line.split()[0]) for line in lines[:2000]))
    pieces = sorted({piece for molecule in known for piece in BRICS.BRICSDecompose(molecule)})
    ends = [[_numbered(p, first) for p in pieces if p.count("*") == 1] for first in (1, 2)]
    linkers = [_numbered(piece, 1) for piece in pieces if piece.count("*") == 2]
    generator = rdFingerprintGenerator.GetMorganGenerator(radius=2, fpSize=bits)
    draw, found = random.Random(0), []
    while len(found) < count:
        left, right, linker = map(draw.choice, (*ends, linkers))
        try:
            molecule = Chem.molzip(Chem.CombineMols(Chem.CombineMols(left, linker), right))
            Chem.SanitizeMol(molecule)
        except (RuntimeError, ValueError):
            continue
        found.append(generator.GetFingerprint(molecule))
    return found


def _numbered(piece: str, first: int) -> Any:
    """`molzip` joins the open bonds that have the same number."""
    molecule = Chem.MolFromSmiles(piece)
    open_ends = (atom for atom in molecule.GetAtoms() if atom.GetAtomicNum() == 0)
    for number, atom in enumerate(open_ends, first):
        atom.SetIsotope(0)
        atom.SetAtomMapNum(number)
    return molecule
