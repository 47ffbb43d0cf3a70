import csv
from dataclasses import replace
from itertools import groupby

import networkx
import numpy as np
import pytest
from pyteomics import mass
from scipy import stats

from pepbayes.chemistry.tolerance import Tolerance
from pepbayes.config.massome import MassomeOptions, NamingSettings
from pepbayes.io.massome.store import Stored, write_index
from pepbayes.io.schemas.cohort import EDGES, PEAKS
from pepbayes.io.schemas.massome import IDENTIFICATIONS, PAIRS
from pepbayes.io.schemas.sequence import DISTINCT_PEPTIDES
from pepbayes.io.tables import read_metadata, read_rows, write_table
from pepbayes.massome.peaks import guess_mass_type
from pepbayes.stages.massome.index_massome import assemble
from pepbayes.stages.massome.name_peaks import NamingFiles, name_peaks
from pepbayes.stages.massome.plan import find_sources


def ion_mz(sequence, charge=1):
    bonds = sequence.count("C") // 2
    return (mass.calculate_mass(sequence, average=True) - 2.016 * bonds) / charge + 1.0073


@pytest.fixture
def name(invented, tmp_path):
    """Run the stage on rows of peaks; give each peak's rows of identifications."""
    proteins, index = invented
    sources = [{"file": "edges.tsv", "role": "interactions"}]
    default = Stored(proteins, index.levels, index.network.pairs, index.network.sources, sources)

    def run(peaks, arcs=(), sequenced=(), stored=default, **options):
        paths = {key: tmp_path / f"{key}.parquet" for key in ("massome", "peaks", "edges", "ms2")}
        write_index(paths["massome"], stored)
        write_table(paths["peaks"], PEAKS, peaks)
        write_table(paths["edges"], EDGES, [{"parent": a, "child": b} for a, b in arcs])
        found = [{"peptide": each, "probability": 0.9, "confident": True} for each in sequenced]
        write_table(paths["ms2"], DISTINCT_PEPTIDES, found)
        out = NamingFiles(*(tmp_path / f"{key}.parquet" for key in NamingFiles._fields))
        name_peaks(*paths.values(), out, NamingSettings(**options))
        rows = read_rows(out.identifications, IDENTIFICATIONS)
        return {peak: list(group) for peak, group in groupby(rows, lambda row: row["peak"])}

    return run


@pytest.fixture
def chains(invented):
    """The chains of the first 40 proteins, 600 ppm too high, with 60 ppm of scatter."""
    errors = np.random.default_rng(0).normal(600e-6, 60e-6, 40)
    return [
        {"peak": protein.accession, "mz": ion_mz(protein.sequence[20:]) * (1 + error)}
        for protein, error in zip(invented[0], errors, strict=False)
    ]


def test_chains_are_named_through_a_drift_and_every_peak_has_rows(name, chains, tmp_path):
    alias = {"peak": "2+", "mz": chains[0]["mz"] / 2, "alias_of": "X0", "charge": 2}
    others = [alias | {"alias_probability": 0.8}, {"peak": "f1"}, {"peak": "low", "mz": 12.0}]
    found = name([*chains, *others])
    proteins = [[r for r in found[row["peak"]] if r["accession"]] for row in chains]
    assert all(any(r["accession"] == r["peak"] for r in rows) for rows in proteins)
    # 300 chains, reduced or not, lie within a factor of 4.5 in mass. With a mean error of 48 ppm,
    # this is the chance that another is nearer than the true one.
    rival = 2 * 300 / np.log(4.5) * 2 * 48e-6
    wrong = sum(rows[0]["accession"] != rows[0]["peak"] for rows in proteins)
    assert wrong <= stats.binom.ppf(0.99, 40, rival) == 5
    # Where a protein also comes before unknown, it errs no more than its probability allows.
    named = [rows[0] for rows in proteins if rows[0]["rank"] == 1]
    allowed = stats.poisson_binom.ppf(0.99, [1 - row["probability"] for row in named])
    assert sum(row["accession"] != row["peak"] for row in named) <= allowed
    # All 40 are listed chains, so the evidence as a whole must favour that over unknown.
    assert np.mean([sum(r["probability"] for r in rows) for rows in proteins]) > 0.5
    summary = read_metadata(tmp_path / "identifications.parquet", IDENTIFICATIONS)
    assert summary["drift_ppm"] == pytest.approx([600, 600], abs=120)
    assert (found["2+"][0]["accession"], found["2+"][0]["charge"]) == ("X0", 2)
    assert found["2+"][0]["probability"] == pytest.approx(0.8 * found["X0"][0]["probability"])
    assert [found[peak][0]["status"] for peak in ("f1", "low")] == ["no_mz", "out_of_range"]
    for rows in found.values():
        assert [row["name"] for row in rows].count("unknown") == 1
        assert sum(row["probability"] or 0 for row in rows) <= 1 + 1e-6
    assert name([*others, *chains[::-1]]) == found


def test_a_ladder_names_an_unlisted_fragment_that_one_peak_cannot(name, chains, invented):
    protein = max(invented[0][40:], key=lambda each: len(each.sequence))
    ladder = [
        {"peak": f"rung{k}", "mz": ion_mz(protein.sequence[45 : 80 - k]) * 1.0006} for k in range(7)
    ]
    assert name([*chains, ladder[0]])["rung0"][0]["accession"] != protein.accession
    best = name([*chains, *ladder])["rung0"][0]
    assert (best["accession"], best["start"], best["end"]) == (protein.accession, 46, 80)
    assert "in a ladder with" in best["evidence"]


def test_the_network_decides_between_two_proteins_of_one_mass(name, chains, invented):
    proteins = [
        *invented[0],
        *(replace(p, accession=f"twin{p.accession}") for p in invented[0][:10]),
    ]
    pairs = np.array([(k, 20 + k) for k in range(10)])
    sources = [{"file": "edges.tsv", "role": "interactions"}]
    stored = Stored(proteins, np.zeros(310), pairs, np.ones(10, np.int64), sources)
    arcs = [(f"X{one}", f"X{other}") for one, other in pairs]

    def chances(found):
        return [
            r["probability"] for k in range(10) for r in found[f"X{k}"] if r["accession"] == f"X{k}"
        ]

    assert max(chances(name(chains, stored=stored))) < 0.6
    found = name(chains, arcs, stored=stored)
    assert np.median(chances(found)) > 0.9
    assert "interacts with G20" in found["X0"][0]["evidence"]


def test_sequenced_peptides_name_their_own_peaks_and_raise_others(name, chains, invented):
    own, other = (invented[0][k].sequence[24:40].replace("I", "L") for k in (50, 51))
    peaks = [
        *chains,
        {"peak": "target", "mz": 900.0, "charge": 2, "peptide": f"[Acetyl]-{own}"},
        {"peak": "fragment", "mz": ion_mz(other) * 1.0006},
    ]
    assert name(peaks)["fragment"][0]["accession"] != "X51"
    found = name(peaks, sequenced=[other])
    assert (found["target"][0]["accession"], found["target"][0]["start"]) == ("X50", 25)
    assert found["fragment"][0]["accession"] == "X51"
    assert "1 peptide of it sequenced" in found["fragment"][0]["evidence"]


def test_random_masses_are_unknown(name):
    mz = np.random.default_rng(0).uniform(2500, 11000, 60)
    found = name([{"peak": str(each), "mz": each, "intensity": each % 1} for each in mz])
    assert sum(rows[0]["name"] == "unknown" for rows in found.values()) >= 57


@pytest.mark.parametrize("mz", [[], [5000.0], [5000.0, 5000.0], [250.0, 400_000.0]])
def test_few_peaks_are_no_trouble(name, mz):
    found = name([{"peak": str(k), "mz": each} for k, each in enumerate(mz)])
    assert [rows[-1]["status"] for rows in found.values()] == ["ok"] * len(mz)


def test_the_published_method_lists_every_pair_with_its_distance(name, chains, invented, tmp_path):
    arcs = [(f"X{k}", f"X{k + 1}") for k in range(39)]
    found = name(chains, arcs, method="published", candidates=100)
    graph = networkx.relabel_nodes(networkx.Graph(invented[1].network.pairs.tolist()), "X{}".format)
    pairs = list(read_rows(tmp_path / "pairs.parquet", PAIRS))
    assert len(pairs) == sum((len(found[a]) - 1) * (len(found[b]) - 1) for a, b in arcs) > 39
    for row in pairs:
        if row["distance"]:
            ends = row["accession_a"], row["accession_b"]
            assert row["distance"] == networkx.shortest_path_length(graph, *ends)
    assert all(row["probability"] is None for rows in found.values() for row in rows)


def test_the_type_of_mass_is_told_from_widths_or_defects(invented):
    peptides = [protein.sequence[:size] for protein in invented[0][:10] for size in (9, 14, 20, 28)]
    none = np.full(len(peptides), np.nan)
    for average, expected in ((True, "average"), (False, "monoisotopic")):
        mz = np.array([mass.calculate_mass(each, average=average, charge=1) for each in peptides])
        assert guess_mass_type(mz, none) == expected
    assert guess_mass_type(mz, np.full(len(mz), 4.0)) == "average"


def test_published_serum_peaks_are_named_from_the_whole_proteome(name, shared_data):
    data = shared_data / "massome"
    options = MassomeOptions(
        proteins=f"{data}/human_swissprot.fasta.gz",
        features=f"{data}/human_*.gff.gz",
        abundance=f"{data}/plasma_observations.tsv.gz",
    )
    listed = shared_data / "cohorts/fiedler2009_subset/peer_maldiquant_peaks.tsv"
    peaks = [
        {"peak": f"{mz:.10g}", "mz": mz, "intensity": share * height}
        for mz, share, height in np.loadtxt(listed, skiprows=2)
    ]
    found = name(peaks, stored=assemble(find_sources(options), 0))
    assert found["7766.389"][0]["accession"] == found["3882.952"][0]["accession"] == "P02776"
    known = csv.DictReader((data / "known_peaks.tsv").read_text().splitlines(), delimiter="\t")
    published = {row["fiedler_peak"]: row["accession"] for row in known if row["fiedler_peak"]}
    assert len(published) == 9
    for top in (1, 5):
        listed = {peak: [row["accession"] for row in rows[:top]] for peak, rows in found.items()}
        hits = sum(accession in listed[peak] for peak, accession in published.items())
        # An abundant protein is offered for many peaks: that share is its chance of a lucky hit.
        luck = [np.mean([each in own for own in listed.values()]) for each in published.values()]
        print(f"{hits} of 9 among the first {top}; {sum(luck):.1f} by luck")
        assert hits > stats.poisson_binom.ppf(0.999, luck)
    for peak, accession in published.items():
        assert (
            found[peak][0]["accession"] in (accession, None) or found[peak][0]["probability"] < 0.5
        )


@pytest.mark.parametrize(
    "option",
    [
        {"method": "published"},
        {"mass_type": "monoisotopic"},
        {"tolerance": Tolerance(100, "ppm")},
        {"sample_type": "cells"},
        {"candidates": 1},
        {"pair_arcs": 1},
    ],
    ids=str,
)
def test_each_option_changes_the_names(name, chains, tmp_path, option):
    def outcome(**options):
        found = name(chains, [("X0", "X1"), ("X2", "X3")], **{"method": "mass"} | options)
        summary = read_metadata(tmp_path / "identifications.parquet", IDENTIFICATIONS)
        return found, list(read_rows(tmp_path / "pairs.parquet", PAIRS)), summary["sample_type"]

    assert outcome(**option) != outcome(
        **{"sample_type": "body_fluid"} if "sample_type" in option else {}
    )
