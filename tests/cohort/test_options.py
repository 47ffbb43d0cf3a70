"""Every option changes what it should."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from pepbayes.config.cohort import CohortOptions
from pepbayes.simulation.cohort_files import peak_names, write_peak_table, write_raw_cohort
from pepbayes.simulation.cohorts import CohortDesign, simulate_cohort
from pepbayes.simulation.profiles import LinearTof

DESIGN = CohortDesign(
    40, 2, peaks=24, markers=4, arcs=12, aliases=2, alias_noise=1, batches=2, batch_effect=1
)
COHORT = simulate_cohort(DESIGN, np.random.default_rng(1)).cohort
BASE = {"classifiers": {"methods": ["bayesian_network"]}, "network": {"bootstraps": 0}}
RAW = {"classifiers": {"methods": ["naive_bayes"]}}
DEFAULTS = {}

ANALYSIS = [
    (None, "reference", "disease1", "contrasts"),
    (None, "batch_correction", "never", "predictions"),
    (None, "correct_new_batches", True, "batches"),
    ("aliases", "max_charge", 1, "peaks"),
    ("aliases", "tolerance", "1 ppm", "peaks"),
    ("aliases", "min_probability", 1, "peaks"),
    ("classifiers", "folds", 3, "predictions"),
    ("classifiers", "select_peaks", 2, "predictions"),
    ("classifiers", "networks", 2, "predictions"),
    ("network", "search", "k2_random", "edges"),
    ("network", "score", "k2", "edges"),
    ("network", "prior_samples", 1, "edges"),
    ("network", "max_parents", 1, "edges"),
    ("network", "sparsity", 0, "edges"),
    ("network", "states", 2, "edges"),
    ("network", "cases", "samples", "edges"),
    ("network", "top_fraction", 0.5, "peaks"),
    ("network", "max_peaks", 5, "peaks"),
    ("network", "bootstraps", 1, "edges"),
    ("network", "required", f"{peak_names(COHORT)[0]} -> class", "edges"),
    ("network", "forbidden", ["class -> *", "* -> class"], "blankets"),
]
PROCESSING = [
    ("mz_range", [3000, 15_000]),
    ("resolution", 200),
    ("width_model", "linear"),
    ("transform", "log"),
    ("smoothing", "wavelet"),
    ("smoothing_widths", 2),
    ("baseline", "top_hat"),
    ("baseline_widths", 10),
    ("normalisation", "tic"),
    ("align", False),
    ("reference_masses", (COHORT.mz[::2] * 1.001).tolist()),
    ("max_shift_widths", 0.01),
    ("min_snr", 10),
    ("min_fraction", 1),
]
ELSEWHERE = {
    "cohort/test_protein_tables.py": "samples protein_table normalisation scale missing_values",
    "cohort/test_covariates.py": "peak_table covariates contrasts classifiers.methods",
    "cohort/test_tables.py": "classifiers.permutations",
    "cohort/test_interactions.py": "network.interaction_odds massome.proteins massome.interactions",
    "massome/test_naming.py": "massome.method massome.mass_type massome.tolerance "
    "massome.sample_type massome.candidates massome.pair_arcs massome.features massome.abundance",
    "massome/test_files.py": "massome.id_mapping",
    "cohort/test_options.py": "massome.index massome.min_string_score",
}


def changed(run_stages, given, section, option, value, table):
    if (key := str(given)) not in DEFAULTS:
        DEFAULTS[key] = run_stages(**BASE | given)
    options = {section: BASE.get(section, {}) | {option: value}} if section else {option: value}
    return getattr(run_stages(**BASE | given | options), table) != getattr(DEFAULTS[key], table)


@pytest.fixture(scope="module")
def peak_table(tmp_path_factory):
    return write_peak_table(tmp_path_factory.mktemp("table") / "t.tsv", COHORT)


@pytest.fixture(scope="module")
def sheet(tmp_path_factory):
    cohort = replace(COHORT.take(np.arange(0, 16, 2)), values=10 * COHORT.values[:8])
    instrument, rng = (
        LinearTof(resolution=300, points=6000, drift_ppm=3000),
        np.random.default_rng(1),
    )
    return write_raw_cohort(tmp_path_factory.mktemp("raw"), cohort, instrument, rng)


@pytest.mark.parametrize(("section", "option", "value", "table"), ANALYSIS)
def test_an_option_of_the_analysis(run_stages, peak_table, section, option, value, table):
    assert changed(run_stages, {"peak_table": peak_table}, section, option, value, table)


@pytest.mark.parametrize(("option", "value"), PROCESSING)
def test_an_option_of_the_processing(run_stages, sheet, option, value):
    assert changed(run_stages, {"samples": sheet, **RAW}, "processing", option, value, "matrix")


def test_the_least_score_keeps_interactions_out_and_an_index_stands_for_its_files(
    run_stages, tmp_path
):
    (tmp_path / "t.csv").write_text("sample,class,P1,P2\na,x,1,2\nb,y,2,1\n")
    (tmp_path / "p.fasta").write_text(">P1\nPEPTIDEK\n>P2\nAAAK\n>P3\nGGGK\n")
    (tmp_path / "links.txt").write_text("protein1 protein2 combined_score\nP1 P2 900\nP2 P3 500\n")
    files = {"proteins": f"{tmp_path}/p.fasta", "interactions": f"{tmp_path}/links.txt"}

    def pairs(**massome):
        run = run_stages(peak_table=tmp_path / "t.csv", massome=massome)
        (run.folder / "index.parquet").rename(tmp_path / "index.parquet")
        return run.massome_sources[1]["pairs"]

    assert (pairs(**files), pairs(**files, min_string_score=700)) == ("2", "1")
    assert pairs(index=f"{tmp_path}/index.parquet") == "1"


def test_no_option_lacks_a_test():
    turned = {".".join(filter(None, case[:2])) for case in ANALYSIS}
    turned |= {f"processing.{option}" for option, _ in PROCESSING}
    for file, keys in ELSEWHERE.items():
        source = (Path(__file__).parents[1] / file).read_text()
        turned |= {key for key in keys.split() if key.rpartition(".")[2] in source}
    assert turned == set(CohortOptions.keys_in_full()) - set(CohortOptions.sections())
