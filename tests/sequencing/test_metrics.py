"""Distances between peptides, ion statistics, q-values and protein mapping."""

from itertools import product

import numpy as np
import pytest

from pepbayes.chemistry.proforma import Peptide
from pepbayes.chemistry.tolerance import Tolerance
from pepbayes.sequencing.error_rates import q_values
from pepbayes.sequencing.evaluation import Verdict, right_residues, summarise
from pepbayes.sequencing.ion_statistics import Explained, ion_distances, ions_detected
from pepbayes.sequencing.mapping import find_in_proteins
from pepbayes.sequencing.switches import minimum_switches
from pepbayes.spectrum import Spectrum


@pytest.mark.parametrize(
    ("estimate", "truth", "switches"),
    [
        # Lewis et al., section 6.3 and table 9
        ("WEGQTVR", "VSEGQTVR", 1),
        ("SIISELVR", "SILSELVR", 0),
        ("WANAQEMDR", "SVANAEQMDR", 2),
        ("YHFQSTVTSQAPR", "YHFQSTVTSQPAR", 1),
        ("MPPTEGETNQVLGSK", "MPPTEGETGGQVLGSK", 1),
        ("DNVESLEV", "DLVESAPAALK", None),
        # K is not Q; one switch may span a residue that stays; moving G by 4 or 6 places
        ("TGMSNVSQ", "TGMSNVSK", 1),
        ("AKSQR", "AQSKR", 1),
        ("GWFYMR", "WFYMGR", 2),
        ("GWFYMHWR", "WFYMHWGR", 3),
        ("GWFYMHWFYR", "WFYMHWFYGR", 4),
    ],
)
def test_minimum_switches(estimate, truth, switches):
    assert minimum_switches(Peptide(estimate), Peptide(truth)) == switches
    assert minimum_switches(Peptide(truth), Peptide(estimate)) == switches


def spectrum_of(mz):
    return Spectrum(np.sort(mz), np.ones(len(mz)))


def test_ions_detected_and_their_distances():
    from pyteomics.mass import fast_mass

    y = [fast_mass("LSDYGVQLR"[n:], ion_type="y", charge=1) for n in range(1, 9)]
    b3 = fast_mass("LSD", ion_type="b", charge=1)
    explained = Explained(Peptide("LSDYGVQLR"), spectrum_of([*y, b3 + 0.01]), spectrum_of(y[:4]))
    rows = {row.ion_type: row for row in ions_detected([explained] * 2, Tolerance(0.02, "Da"))}
    assert len(rows) == 15
    assert (rows["y"].ions, rows["y"].share, rows["y"].share_after) == (16, 1, 0.5)
    assert (rows["b"].detected, rows["a"].detected, rows["y"].share_by_chance) == (2, 0, 0)
    [row] = [row for row in ion_distances(explained) if row.ion == "b3"]
    assert (row.distance_before, row.peak_after) == pytest.approx((0.01, y[3]), abs=1e-4)


def test_q_values_equal_their_definition():
    stated = np.random.default_rng(0).random(200).round(1)
    stated[::7] = np.nan
    expected = [np.mean(1 - stated[stated >= p]) if p == p else np.nan for p in stated]
    assert q_values(stated) == pytest.approx(expected, nan_ok=True)
    assert np.isnan(q_values(np.array([np.nan]))).all()


def test_figures_of_a_worked_example():
    label, answer = (Peptide(text).residue_masses() for text in ("ANSLK", "AGGSIQ"))
    assert right_residues(label, answer) == [True, False, False, True, True, True]
    verdicts = [
        Verdict(2, [True, True], 0.9, 0.9, (), 0.01),
        Verdict(2, [True, False], 0.8, 0.8, (), 0.05),
        Verdict(2, [True, True], 0.8, 0.8, (), 0.06),
        Verdict(2),
    ]
    figures = summarise(verdicts)
    assert (figures["peptide_recall"], figures["residue_recall"]) == (0.5, 5 / 8)
    assert figures["recall_at_95_precision"] == 0.25
    assert figures["calibration_error"] == pytest.approx((0.1 + 0.8 + 0.2) / 3)
    assert (figures["wrong_share_at_q_05"], figures["residue_calibration_error"]) == (0.5, None)


def test_mapping_equals_a_plain_search():
    rng = np.random.default_rng(0)
    proteins = [(f"P{n}", "".join(rng.choice(list("AILKG"), 900))) for n in range(250)]
    folded = [sequence.replace("I", "L") for _, sequence in proteins]
    peptides = {
        folded[n][at:][:length] for n, at, length in product((0, 249), (0, 885), range(4, 16))
    }
    peptides |= {folded[0][-6:] + folded[1][:6], "WWWW"}
    expected = {
        (peptide, accession, at + 1, f"-{text}"[at], f"{text}-"[at + len(peptide)])
        for peptide, ((accession, text), plain) in product(
            peptides, zip(proteins, folded, strict=True)
        )
        if (at := plain.find(peptide)) >= 0
    }
    found = list(find_in_proteins(peptides, proteins))
    assert len(found) == len(expected) > 1000
    assert set(found) == expected
