"""Every branch, from mzXML to a named network, and what a second run redoes."""

import doctest
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pyarrow.parquet as pq
import pytest
import yaml

from pepbayes.demo.run import compare_demo
from pepbayes.io.schemas.results import result_schemas
from pepbayes.workflow.bundle import DEMO_CONFIG, ROOT, SNAKEFILE

PROMISED = {
    "peptides": "file index native_id title retention_time precursor_mz charge status peptide "
    "probability residue_probabilities q_value mass_error_ppm isotope_error",
    "alternatives": "file index rank peptide charge probability",
    "distinct_peptides": "peptide sample spectra probability proteins",
    "quantities": "sample target status area ratio ratio_low ratio_high amount amount_low "
    "amount_high unit r_squared",
    "areas": "sample target status area area_low area_high shift width",
    "spectrum_qc": "sample file status",
    "calibration": "target slope intercept weighting lod loq",
    "cohort/spectrum_qc": "sample file status",
    "cohort/peaks": "peak mz detected_fraction alias_of charge",
    "cohort/matrix": "sample class",
    "cohort/differences": "peak mz log2_fold_change q_value",
    "cohort/classifiers": "method accuracy accuracy_low accuracy_high auc sensitivity specificity",
    "cohort/predictions": "sample method class predicted probability",
    "cohort/edges": "parent child log_bayes_factor support directed",
    "cohort/identifications": "peak mz rank accession name start end mass charge probability "
    "evidence",
}
BLANK_IN_THE_DEMO = {
    "no MGF, plate, genes, fractions or reporters": "title spot gene description fraction plex "
    "foreign_share",
    "no subjects, batches or shuffles": "subject batch new_batch_accuracy new_batch_auc p_value",
    "no replicates or calibrators": "cv slope intercept weighting lod loq unit lowest "
    "highest calibrators calibrators_accepted scatter amount amount_low amount_high known_amount "
    "bias accepted calibration.r_squared",
    "centroids of natural isotopes": "shift_low shift_high width_low width_high adduct_share "
    "enrichment",
    "the features are peptides, not peaks or proteins": "alias_of alias_probability snr "
    "peaks.width sigma mz_sd median_snr scale aligned_on shift_ppm run log2_shift log2_quantiles "
    "error_ppm absent_from",
    "the massome's files are plain": "example",
    "second peptides are unchanged, and have no precursor of their own": "other_peptides.change "
    "other_peptides.change_name other_peptides.site_probabilities other_peptides.mass_error_ppm "
    "other_peptides.isotope_error protein_peptides.change",
}
EMPTY = {"None", "", "[]"}
ALWAYS = {"all", "record_provenance", "write_report"}


@pytest.fixture(scope="module")
def demo(pepbayes, tmp_path_factory):
    directory = tmp_path_factory.mktemp("demo") / "demo"
    done = pepbayes("demo", directory, "--cores", "2")
    assert done.stdout.endswith(f"{directory / 'results'}\n")
    return directory


def snakemake(*flags, **options):
    command = [sys.executable, "-m", "snakemake", "--cores", "2", *flags]
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def rules_to_redo(demo, *flags, snakefile=SNAKEFILE, **options):
    where = ("--snakefile", snakefile, "--directory", demo, "--configfile", demo / "config.yaml")
    output = snakemake(*where, "--dry-run", *flags, **options)
    return set(re.findall(r"^(?:local)?(?:rule|checkpoint) (\w+):", output, re.MULTILINE)) - ALWAYS


def test_the_answers_agree_with_the_truth(demo):
    comparisons = compare_demo(demo)
    assert len(comparisons) >= 8
    assert [comparison for comparison in comparisons if not comparison.agrees] == []


@pytest.mark.parametrize("table", PROMISED)
def test_the_promised_columns(demo, table):
    header = (demo / f"results/{table}.tsv").read_text().partition("\n")[0].split("\t")
    assert header == pq.read_schema(demo / f"results/{table}.parquet").names
    assert set(PROMISED[table].split()) <= set(header)


def test_no_column_is_blank_without_a_reason(demo):
    """A column that was declared, and that its job forgot, fails here."""
    excused = " ".join(BLANK_IN_THE_DEMO.values()).split()
    blank = [
        f"{path.stem}.{column.name}"
        for name, schema in result_schemas().items()
        if (path := demo / f"results/{name}.parquet").exists() and len(table := pq.read_table(path))
        for column in schema.columns
        if column.name not in excused and not set(map(str, table[column.name].to_pylist())) - EMPTY
    ]
    assert [name for name in blank if name not in excused] == []


def test_a_second_run_does_nothing(pepbayes, demo):
    assert "Nothing to do" in pepbayes("demo", demo, "--cores", "1").stdout
    assert "Nothing to be done" in snakemake("--snakefile", SNAKEFILE, "--directory", demo)


def test_an_option_reruns_only_what_depends_on_it(demo):
    assert rules_to_redo(demo, "--config", "cohort={massome: {candidates: 3}}") == {"name_peaks"}
    assert "sequence_chunk" in rules_to_redo(demo, "--config", "sequence={effort: fast}")
    redone = rules_to_redo(demo, "--config", "sequence={max_q_value: 0.05}")
    assert "collect_peptides" in redone
    assert "sequence_chunk" not in redone
    redone = rules_to_redo(demo, "--config", "quantify={interference_threshold: 0.2}")
    assert {"fit_envelopes", "name_peaks"} <= redone
    assert not {"convert_spectra", "sequence_chunk", "list_targets"} & redone


def test_an_edit_of_the_code_reruns_only_what_imports_it(demo, tmp_path):
    for name in ("lib", "rules", "scripts", "envs", "config"):
        shutil.copytree(ROOT / name, tmp_path / name)
    copy = {"snakefile": shutil.copy2(SNAKEFILE, tmp_path)}
    copy["env"] = os.environ | {"PYTHONPATH": str(tmp_path / "lib")}
    with open(tmp_path / "lib/pepbayes/quantification/mixture.py", "a") as source:
        source.write("EDITED = True\n")
    redone = rules_to_redo(demo, **copy)
    assert "fit_envelopes" in redone
    assert not {"convert_spectra", "sequence_chunk"} & redone


def test_dropping_a_branch_leaves_no_stale_result(pepbayes, demo, tmp_path):
    study = shutil.copytree(demo, tmp_path / "study")
    config = yaml.safe_load(DEMO_CONFIG.read_text())
    (study / "less.json").write_text(json.dumps({"sequence": config["sequence"]}))
    (study / "results/my notes.txt").write_text("kept")
    pepbayes("run", study / "less.json", "--directory", study)
    planned = json.loads((study / "results/provenance.json").read_text())["results"]
    left = {str(path.relative_to(study)) for path in (study / "results").rglob("*")}
    assert left == {*planned, "results/my notes.txt"}
    assert "results/peptides.tsv" in left
    assert "results/quantities.tsv" not in left


def test_the_workflow_passes_the_linter(demo):
    assert "good condition" in snakemake("--snakefile", SNAKEFILE, "--directory", demo, "--lint")


def test_the_workflow_runs_as_a_module(demo, tmp_path):
    (example,) = re.findall(r"```snakemake\n(.*?)```", (ROOT / "docs/running.md").read_text(), re.S)
    (tmp_path / "Snakefile").write_text(example)
    spectra = str(demo / "demo_data/runs/pool1.mzXML")
    (tmp_path / "config.yaml").write_text(json.dumps({"ours": 1, "sequence": {"spectra": spectra}}))
    snakemake("results/peptides.tsv", cwd=tmp_path)
    assert "SYAVGAEESVK" in (tmp_path / "results/peptides.tsv").read_text()


def test_the_examples_of_the_api(demo, monkeypatch):
    monkeypatch.chdir(demo.parent)
    text = Path(ROOT / "docs/api.md").read_text().replace("\n```", "\n\n```")
    examples = doctest.DocTestParser().get_doctest(text, {}, "api.md", None, 0)
    failed, tried = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(examples)
    assert (failed, tried > 10) == (0, True)
