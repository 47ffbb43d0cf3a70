"""Protein tables, as each program writes them."""

import gzip
from dataclasses import replace

import numpy as np
import pytest

from pepbayes.cohort.differences import compare_classes
from pepbayes.cohort.normalisation import fit_anchors, run_shifts
from pepbayes.cohort.samples import as_samples
from pepbayes.errors import PepbayesError
from pepbayes.io.cohort.protein_tables import read_protein_table
from pepbayes.io.cohort.work import read_samples
from pepbayes.simulation.protein_tables import ProteinDesign, simulate_proteins, write_protein_study

QUICK = {"classifiers": {"methods": "naive_bayes"}, "network": {"bootstraps": 0, "max_peaks": 20}}

LAYOUTS = {
    "MaxQuant": """Protein IDs;Majority protein IDs;Gene names;Peptides 1;Peptides 2;Intensity;Intensity 1;Intensity 2;LFQ intensity 1;LFQ intensity 2;Reverse;Potential contaminant
P1|P9;P1;G1;1;2;9;9;9;100;200;;
P2;P2;G2;1;2;9;9;9;0;400;;
REV__P3;REV__P3;;1;2;9;9;9;5;5;+;
P4;P4;;1;2;9;9;9;5;5;;+""",  # noqa: E501
    "DIA-NN": r"""Protein.Group;Protein.Names;Genes;N.Sequences;D:\raw\2.raw;/data/1.d
P1;A_HUMAN;G1;3;200;100
P2;B_HUMAN;G2;3;400;
cRAP-P4;;;3;5;5
rev_P3;;;3;5;5""",
    "FragPipe": """Protein;Protein ID;Gene;1 Spectral Count;1 Intensity;2 Intensity;1 MaxLFQ Intensity;2 MaxLFQ Intensity
sp|P1|A;P1;G1;1;9;9;100.0;2.0E2
sp|P2|B;P2;G2;1;9;9;0.0;400
contam_sp|P4|C;P4;;1;9;9;5;5
rev_sp|P3|D;P3;;1;9;9;5;5""",  # noqa: E501
    "Spectronaut": """PG.ProteinGroups;PG.Genes;[1] 1.raw.PG.Quantity;[2] 2.htrms.PG.Quantity
P1;G1;100;200
P2;G2;Filtered;400""",
    "R": """symbol;1;2
P1;G1;100;200
P2;G2;NA;400""",
    "ours, long": """sample;accession;status;intensity;gene
1;P1;ok;100;G1
1;P2;absent;;G2
2;P1;ok;200;G1
2;P2;ok;400;G2""",
}


@pytest.mark.parametrize("program", LAYOUTS)
def test_each_programs_table_reads_alike(tmp_path, program):
    (path := tmp_path / "table.tsv").write_text(LAYOUTS[program].replace(";", "\t") + "\n")
    table = read_protein_table(path, ["1", "2"])
    assert (table.names, table.genes) == (["P1", "P2"], ["G1", "G2"])
    assert np.nan_to_num(table.values).tolist() == [[100, 0], [200, 400]]
    flagged = program in ("MaxQuant", "DIA-NN", "FragPipe")
    assert table.dropped == (("contaminants", 1), ("decoys", 1)) * flagged
    assert sorted(read_protein_table(path).runs) == ["1", "2"]


def test_a_total_is_no_protein_and_a_table_without_a_header_says_so(tmp_path):
    (path := tmp_path / "t.csv").write_text("thing;a;b\n;ng;ng\nP1;1,5;2\nTotal;1,5;2\n")
    table = read_protein_table(path, ["a", "b"])
    assert (table.names, table.values.tolist(), table.dropped[0][1]) == (["P1"], [[1.5], [2]], 2)
    with pytest.raises(PepbayesError, match=r"a column 'protein', and one for each run\.$"):
        read_protein_table(path, ["c"])


def study(tmp_path, **design):
    simulated = simulate_proteins(
        ProteinDesign(**{"proteins": 200} | design), np.random.default_rng(1)
    )
    names = [f"P{number}" for number in range(len(simulated.changes))]
    table, sheet = write_protein_study(tmp_path, simulated.cohort, names)
    return simulated, {"protein_table": table, "samples": sheet, **QUICK}


def changes(run):
    return np.array([row["log2_fold_change"] or "nan" for row in run.contrasts], float)


def test_normalisation_undoes_the_loading_though_a_third_of_the_proteins_rose():
    simulated = simulate_proteins(
        ProteinDesign(changed_share=0, loading_sd=1), np.random.default_rng(1)
    )
    values = simulated.cohort.values
    values[1::2, :333] += 3
    errors = run_shifts(values, fit_anchors(values)) - simulated.loadings
    # A median of 300 ratios that scatter by 0.4 errs by 0.03.
    assert np.abs(errors - errors.mean()).max() < 3 * 0.03


def test_runs_are_normalised_unless_told_not_to(run_stages, tmp_path):
    simulated, options = study(tmp_path, loading_sd=1)
    run, plain = run_stages(**options), run_stages(**options, normalisation="none")
    shifts = np.array([row["log2_shift"] for row in run.spectrum_qc], float)
    assert np.corrcoef(shifts, simulated.loadings)[0, 1] > 0.99
    assert {row["log2_shift"] for row in plain.spectrum_qc} == {"0"}
    errors = [np.nanmedian(np.abs(changes(each) - simulated.changes)) for each in (run, plain)]
    assert errors[0] < errors[1]


def test_logarithms_are_recognised_or_the_doubt_is_named(run_stages, tmp_path):
    simulated, options = study(tmp_path)
    expected, names = changes(run_stages(**options)), [f"P{n}" for n in range(200)]

    def rewrite(logarithm):
        values = np.log2(logarithm(2**simulated.cohort.values))
        write_protein_study(tmp_path, replace(simulated.cohort, values=values), names)

    rewrite(np.log2)
    assert "scale" in (run := run_stages(**options)).kinds
    assert changes(run) == pytest.approx(expected, abs=0.01, nan_ok=True)
    rewrite(np.log10)
    with pytest.raises(PepbayesError, match=r"unclear what they are.*'scale'"):
        run_stages(**options)
    assert changes(run_stages(**options, scale="log10")) == pytest.approx(
        expected, abs=0.01, nan_ok=True
    )


def test_missing_values_can_be_declared_unmeasured(run_stages, tmp_path):
    _, options = study(tmp_path)
    run = run_stages(**options | {"network": {"bootstraps": 0}})
    assert any(row["absent_from"] for row in run.contrasts)
    assert all(
        (float(p["detected_fraction"]) >= 0.5) == (p["in_network"] == "true") for p in run.peaks
    )
    run = run_stages(**options, missing_values="unmeasured")
    assert not any(row["absent_from"] for row in run.contrasts)
    [message] = [row["message"] for row in run.warnings if row["kind"] == "missing_values"]
    assert "the protein's median" in message


def test_runs_name_columns_and_rows_of_one_sample_are_replicates(run_stages, tmp_path):
    simulated, options = study(tmp_path, limit=0)
    rows = [f"{'ab'[n % 2]}{n // 4},{'xy'[n % 2]},s{n:03}.raw" for n in range(12)]
    options["samples"].write_text("\n".join(["sample,class,run", *rows]))
    run = run_stages(**options, normalisation="none")
    assert (len(run.spectrum_qc), len(run.matrix)) == (12, 6)
    assert float(run.matrix[0]["P0"]) == pytest.approx(simulated.cohort.values[[0, 2], 0].mean())


def test_a_thin_run_and_a_scrambled_one_are_flagged_and_an_empty_one_left_out(run_stages, tmp_path):
    simulated, options = study(tmp_path)
    values = simulated.cohort.values
    values[0, values[0] < 27.5], values[3], values[4] = np.nan, values[3, ::-1], np.nan
    write_protein_study(tmp_path, simulated.cohort, [f"P{n // 2}" for n in range(200)])
    run = run_stages(**options)
    statuses = {row["sample"]: row["status"] for row in run.spectrum_qc if row["status"] != "ok"}
    assert statuses == {"s000": "failed", "s003": "failed", "s004": "empty"}
    assert {"failed_run", "left_out", "repeated_names"} <= run.kinds
    assert len({row["peak"] for row in run.contrasts}) == 200


@pytest.mark.parametrize(
    ("sheet", "options", "message"),
    [
        ("sample,class s000,x s01,y", {}, r"line 3: .* no column for 's01'. Did you mean 's0"),
        ("sample,class,run a,x,s000 b,y,s000", {}, "one column for both"),
        ("sample,class s000,x s001,y", {"contrasts": [["x", "z"]]}, "contrasts: 'z' is no class"),
        ("sample,class,age s000,x,1 s001,y,2", {"covariates": "aeg"}, "Did you mean 'age'"),
        ("sample,class,age s000,x,1 s001,y,1", {"covariates": "age"}, "same for every sample"),
        ("sample,class,t s000,x,a s001,y,b s002,y,c", {"covariates": "t"}, "equals the class"),
        ("sample,class,t s000,x,0 s001,y,1 s002,y,1", {"covariates": "t"}, "equals the class"),
        ("sample,class,t s000,x, s001,y,1 s002,y,2", {"covariates": "t"}, "no sample of class 'x'"),
        ("sample,class,t s000,x,>89 s001,y,1 s002,y,2", {"covariates": "t"}, "line 2, column 't'"),
    ],
    ids=range(9),
)
def test_faults_are_named_before_any_job(run_stages, tmp_path, sheet, options, message):
    _, given = study(tmp_path)
    given["samples"].write_text("\n".join(sheet.split()))
    with pytest.raises(PepbayesError, match=message):
        run_stages(**given, **options)
    assert not (tmp_path / "results").exists()


@pytest.fixture
def real(run_stages, shared_data):
    def run(name, **options):
        folder = shared_data / "cohorts" / name
        [table] = (path for path in folder.glob("*.gz") if "limma" not in path.name)
        return run_stages(protein_table=table, samples=folder / "cohort.tsv", **QUICK, **options)

    return run


@pytest.mark.parametrize(("name", "proteins"), [("maxquant_cd34", 1375), ("fragpipe_pgrmc1", 1707)])
def test_complete_rows_get_limmas_answers(real, shared_data, name, proteins):
    with gzip.open(shared_data / "cohorts" / name / "peer_limma.tsv.gz", "rt") as file:
        peer = {tuple(cells[:2]): cells[2:4] for cells in (line.split("\t") for line in file)}
    del peer["protein", "contrast"]
    run = real(name, normalisation="none", contrasts=sorted({pair for _, pair in peer}))
    complete = {row["peak"] for row in run.peaks if row["detected_fraction"] == "1"}
    rows = [row for row in run.contrasts if row["peak"] in complete]
    assert (len(run.peaks), len(rows)) == (proteins, 2 * len(complete))
    ours = np.array([[row["log2_fold_change"], row["p_value"]] for row in rows], float)
    theirs = np.array([peer[row["peak"], row["contrast"]] for row in rows], float)
    assert ours == pytest.approx(theirs, rel=1e-3, abs=0)
    failed = [row["sample"] for row in run.spectrum_qc if row["status"] != "ok"]
    assert failed == ["N1"] * (name == "maxquant_cd34")


def test_the_bait_is_among_the_strongest_and_shuffled_classes_find_nothing(real):
    run = real("fragpipe_pgrmc1", contrasts=["PGRMC1", "MIAPACA"])
    tested = sorted(
        (row for row in run.contrasts if row["p_value"]), key=lambda row: float(row["p_value"])
    )
    assert "O00264" in [row["peak"] for row in tested[: len(tested) // 100]]
    assert max(tested, key=lambda row: float(row["log2_fold_change"]))["peak"] == "O00264"
    cohort, rng = (
        as_samples(*read_samples(run.folder / "samples.parquet")).cohort,
        np.random.default_rng(0),
    )
    shuffles = (replace(cohort, labels=rng.permutation(cohort.labels)) for _ in range(4))
    found = [each for s in shuffles for each in compare_classes(s).contrasts.values()]
    # Each of 12 may find something 1 time in 20: more than 3 happens 2 times in 1,000.
    assert sum((each.q_value < 0.05).any() for each in found) <= 3
