"""Name all peaks together, with probabilities. docs/methods/massome.md gives the model."""

from itertools import pairwise

import numpy as np

from pepbayes.chemistry.elements import PROTON
from pepbayes.massome.answers import Naming, PeakName
from pepbayes.massome.calibration import MassError, calibrate
from pepbayes.massome.candidates import Hints, choose_candidates, likely_forms
from pepbayes.massome.chains import run_chains
from pepbayes.massome.families import MEMBER
from pepbayes.massome.forms import FormSpace, stretch_keys
from pepbayes.massome.index import Index
from pepbayes.massome.peaks import CohortPeaks
from pepbayes.massome.priors import protein_priors
from pepbayes.massome.sequenced import Sequenced

SECRETED_ODDS = {"body_fluid": 20.0, "cells": 1.0}
"""How much likelier a protein with a signal peptide is, in each type of sample."""

# Chains and sweeps. Scouting rounds only refine the drift and steer the search for candidates.
_SCOUTING, _FINAL = (3, 50), (8, 90)
_FEW_PEAKS = 500  # these can afford a second scouting round
_LEAST_PROBABILITY = 1e-6


def prepare(
    index: Index, peaks: CohortPeaks, sample_type: str = "auto", sequenced: Sequenced | None = None
) -> tuple[FormSpace, MassError, str]:
    """The forms with their priors, the mass error, and the type of sample that fits better."""
    fits = []
    for name, odds in SECRETED_ODDS.items():
        if sample_type in (name, "auto"):
            priors = protein_priors(index, odds, sequenced.proteins if sequenced else None)
            pieces = sequenced.pieces if sequenced else None
            space = FormSpace(index, priors, peaks.mass_type, peaks.mz_range, pieces)
            fits.append((space, calibrate(peaks, space), name))
    space, estimate, name = max(fits, key=lambda fit: fit[1].log_evidence)
    return space, estimate.calibration, name


def name_jointly(space: FormSpace, calibration: MassError, seed: int, limit: int = 10) -> Naming:
    """At most `limit` proteins for each peak."""
    rng, hints = np.random.default_rng(seed), Hints(np.empty(0, MEMBER), np.empty(0))
    forms = likely_forms(space, calibration)
    for chains, sweeps in (*[_SCOUTING] * (1 + (len(calibration.peaks) <= _FEW_PEAKS)), _FINAL):
        candidates = choose_candidates(space, forms, calibration, hints)
        posterior = run_chains(candidates.model, chains, sweeps, rng)
        tally = posterior.probabilities
        hints = Hints(candidates.heads[tally.heads > 1e-3], tally.heads[tally.heads > 1e-3])
        members = np.concatenate([candidates.heads, candidates.relatives])
        probability = np.concatenate([tally.heads, tally.claims])
        keep = probability > _LEAST_PROBABILITY
        members, probability = members[keep], probability[keep]
        mz = members["mass"] / members["charge"] + PROTON
        calibration = calibration.refitted(members["peak"], mz, probability)

    order = np.argsort(members["peak"], kind="stable")
    bounds = np.searchsorted(members["peak"][order], np.arange(len(calibration.peaks) + 1))
    answers = [
        _by_protein(space.index, members[rows], probability[rows], candidates.variant_names, limit)
        for rows in (order[first:last] for first, last in pairwise(bounds))
    ]
    return Naming(answers, tally.unknown, calibration, posterior.close_proteins)


def _by_protein(
    index: Index, members: np.ndarray, probability: np.ndarray, names: list[str], limit: int
) -> list[PeakName]:
    """One peak's likeliest proteins, each with its likeliest stretch and that stretch's ion."""
    proteins, protein = np.unique(index.protein_at(members["start"]), return_inverse=True)
    _, stretch = np.unique(stretch_keys(members), return_inverse=True)
    _, ion = np.unique(stretch * 1e7 + members["mass"].round(3), return_inverse=True)
    by_protein, by_stretch, by_ion = (np.bincount(k, probability) for k in (protein, stretch, ion))
    best_first = np.lexsort((-by_ion[ion], -by_stretch[stretch]))
    best = best_first[np.unique(protein[best_first], return_index=True)[1]]
    answers = []
    for k in np.argsort(-by_protein, kind="stable")[:limit]:
        _, start, end, bonds, variant, charge, mass = members[best[k]].tolist()
        chances = min(float(by_protein[k]), 1.0), min(float(by_stretch[stretch[best[k]]]), 1.0)
        found = PeakName(
            int(proteins[k]), start, end, bonds, names[variant], charge, mass, *chances
        )
        answers.append(found)
    return answers
