"""A small finished run of every branch, in which every name that a user chooses is hostile."""

import shutil

import numpy as np
import pytest

from pepbayes.chemistry.proforma import Peptide
from pepbayes.chemistry.protein import Protein
from pepbayes.config.root import Config
from pepbayes.io.massome.store import Stored, write_index
from pepbayes.io.provenance import write_provenance
from pepbayes.io.schemas import cohort, massome, quantify, sequence
from pepbayes.io.schemas.results import result_schemas
from pepbayes.io.schemas.sequence import SCORE_TRACES_FILE
from pepbayes.io.spectra.store import save_spectra
from pepbayes.io.tables import write_table
from pepbayes.io.user_files import safe_id
from pepbayes.simulation.tandem import simulate_ms2
from pepbayes.stages.massome.plan import INDEX
from pepbayes.stages.report.write_report import write_report

HOSTILE = "</script><b>$x$<img src=x onerror=alert(1)>"
PEPTIDES = ("LVNELTEFAK", "SLHTLFGDELC[Carbamidomethyl]K", None, "YLYELAR")
SAMPLES = (HOSTILE, "=1+1", "001", "NA", "a b/c", "__proto__")
FILE = f"{HOSTILE}.mgf"
STORE = f"work/sequence/{safe_id(FILE)}/spectra.parquet"


def sequencing(folder, repeats):
    rng = np.random.default_rng(0)
    known = [
        simulate_ms2(Peptide.parse(p or "GGGGK"), 2, rng, "high_resolution", 1.0) for p in PEPTIDES
    ]
    noise = (rng.normal(0, 1e-3, 1000) for _ in range(repeats))
    save_spectra(
        folder / STORE,
        [s.with_peaks(s.mz + e[: len(s.mz)], s.intensity) for e in noise for s in known],
    )
    rows = [
        {"file": FILE, "index": k, "title": HOSTILE, "status": "no_peaks", "confident": False}
        for k in range(repeats * len(PEPTIDES))
    ]
    alternatives = []
    for row, peptide in zip(rows, PEPTIDES * repeats, strict=True):
        if peptide:
            row |= {
                "status": "ok",
                "peptide": peptide,
                "charge": 2,
                "instrument": "high_resolution",
            }
            row |= {"probability": 0.99 - 1e-5 * row["index"], "q_value": 0.01, "confident": True}
            row |= {
                "mass_error_ppm": rng.normal(),
                "residue_probabilities": [0.75] * len(Peptide.parse(peptide)),
            }
            same = {key: row[key] for key in ("file", "index", "charge", "peptide", "probability")}
            alternatives += [same | {"rank": 1}, same | {"rank": 2, "peptide": "GA" + peptide}]
    traces = [{"file": FILE, "index": row["index"], "steps": 9, "trace": [1, 2, 3]} for row in rows]
    write_table(folder / SCORE_TRACES_FILE, sequence.SCORE_TRACES, traces)
    found = {"peptide": PEPTIDES[0], "spectra": 1, "probability": 0.99, "confident": True}
    outcome = {"file": FILE, "sample": HOSTILE, "outcome": "no_peaks", "spectra": repeats}
    ions = {
        "instrument": "high_resolution",
        "ion_type": "y",
        "spectra": 3,
        "ions": 9,
        "detected": 3,
    }
    return {
        "peptides": rows,
        "alternatives": alternatives,
        "distinct_peptides": [found | {"proteins": [HOSTILE]}],
        "sequencing_summary": [outcome],
        "ions_detected": [ions | {"share": 0.33, "share_by_chance": 0.1}],
    }


def quantification(folder):
    mz = np.linspace(1000, 1004, 80)
    envelope, curves, tables = 90 * np.exp(-((mz - 1002) ** 2) * 20), [], {}
    for k, name in enumerate(SAMPLES):
        whose, status = (
            {"sample": name, "role": "unknown", "group": HOSTILE},
            "ok" if k < 5 else "empty",
        )
        spot = {"spectrum": k, "file": FILE, "spot": f"B{k + 1}", "status": status}
        amounts = {"target": HOSTILE, "status": status, "amount": k + 1.0, "unit": HOSTILE}
        point = {"target": HOSTILE, "sample": name, "role": "calibrator", "known_amount": k + 1.0}
        tables.setdefault("spectrum_qc", []).append(whose | spot)
        tables.setdefault("quantities", []).append(whose | amounts)
        tables.setdefault("calibration_points", []).append(point | {"response": k + 1.0, "bias": 0})
        names = {"targets": [HOSTILE], "ions": [HOSTILE], "statuses": ["ok"], "areas": [1.0]}
        arrays = {
            "mz": mz,
            "baseline": 0 * mz + 10,
            "components": envelope,
            "observed": envelope + 10 + k,
        }
        curves += [{"spectrum": k, "sample": name, **names, **arrays}] * (status == "ok")
    write_table(folder / quantify.CURVES_FILE, quantify.CURVES, curves)
    line = {"target": HOSTILE, "source": "calibrators", "slope": 1, "intercept": 0, "unit": HOSTILE}
    return tables | {"calibration": [line | {"lowest": 1, "highest": 6, "r_squared": 1}]}


def named_cohort(folder):
    classes, peaks = ["control", HOSTILE] * 3, [HOSTILE, "7766.4", "constructor"]
    heights = np.random.default_rng(0).random((3, 6))
    labels = {"sample": SAMPLES, "class": classes, "batch": [HOSTILE] * 3 + ["b"] * 3}
    matrix = labels | dict(zip(peaks, heights, strict=True))
    write_table(folder / "results/cohort/matrix.parquet", cohort.MATRIX.with_extra(peaks), matrix)
    chances = {f"probability_{HOSTILE}": [0.1, 0.9, 0.2, 0.8, 0.6, 0.4], "class": classes}
    schema = cohort.PREDICTIONS.with_extra([f"probability_{HOSTILE}"])
    write_table(
        folder / "results/cohort/predictions.parquet", schema, chances | {"method": ["svm"] * 6}
    )
    proteins = [Protein(f"P{k}", "GASTK" * (3 + k), HOSTILE, f"G{k}") for k in range(3)]
    sources = [{"file": FILE, "role": "interactions", "rows": 2, "used": 2, "unmapped": 0}]
    pairs = np.array([[0, 1], [1, 2]])
    write_index(folder / INDEX, Stored(proteins, np.zeros(3), pairs, np.ones(2, np.int64), sources))
    change = {"log2_fold_change": 1.0, "q_value": 0.01, "class": HOSTILE, "reference": "control"}
    name = {"rank": 1, "accession": "P0", "name": HOSTILE, "gene": HOSTILE, "status": "ok"}
    name |= {"probability": 0.9, "evidence": HOSTILE, "start": 1, "end": 15}
    scores = {"accuracy": 0.67, "accuracy_low": 0.3, "accuracy_high": 0.9}
    return {
        "cohort/peaks": [{"peak": peak, "mz": 1000.0 + k} for k, peak in enumerate(peaks)],
        "cohort/differences": [
            change | {"peak": p, "p_value": 1e-4 * (k + 1)} for k, p in enumerate(peaks)
        ],
        "cohort/mean_spectra": [
            {"class": c, "mz": 1000 + k, "intensity": k} for k, c in enumerate(classes)
        ],
        "cohort/classifiers": [scores | {"method": "svm"}],
        "cohort/edges": [
            {"parent": "class", "child": peaks[0], "support": 0.9, "directed": True},
            {"parent": peaks[0], "child": peaks[1], "support": 0.3, "directed": False},
        ],
        "cohort/warnings": [{"kind": "confounded", "message": f"Batch {HOSTILE} is confounded."}],
        "cohort/identifications": [name | {"peak": peak} for peak in peaks],
        "cohort/massome_sources": sources,
    }


METADATA = {
    sequence.PEPTIDES.name: {
        "warnings": [],
        "notes": {},
        "calibrated": True,
        "fragment_tolerance": {"high_resolution": "0.02 Da"},
    },
    massome.IDENTIFICATIONS.name: {"method": "joint", "by_sequence": 0},
}


@pytest.fixture(scope="session")
def make_run(tmp_path_factory):
    """Write the tables and their report. `empty` names tables that are to have no rows."""

    def make(repeats=1, empty=(), **options):
        folder = tmp_path_factory.mktemp("run")
        tables = sequencing(folder, repeats) | quantification(folder) | named_cohort(folder)
        for name, schema in result_schemas().items():
            if not (path := folder / f"results/{name}.parquet").exists() or name in empty:
                write_table(
                    path, schema, [] if name in empty else tables.get(name, []), METADATA.get(name)
                )
        config = Config.model_validate(
            {
                "sequence": {"spectra": FILE, "enzyme": "Lys-C"},
                "quantify": {"samples": "s", "targets": "t"},
                "cohort": {"samples": "s", "massome": {"proteins": FILE}},
                "report": {"title": HOSTILE, **options},
            }
        ).model_dump(mode="json")
        inputs = [{"file": FILE, "path": FILE, "bytes": 1, "sha256": "0"}]
        record = {"config": config, "seed": 1, "warnings": [], "inputs": inputs}
        versions = {"pepbayes": "1", "snakemake": "9"}
        write_provenance(folder / "results/provenance.json", record | {"versions": versions})
        write_report(folder, config["report"], str(folder / "results/report.html"))
        return folder

    return make


@pytest.fixture(scope="session")
def run(make_run):
    return make_run()


@pytest.fixture(scope="session")
def hostile():
    return HOSTILE


@pytest.fixture(scope="module")
def open_page():
    """Open a file in Chromium with the network off. `page.faults` gathers errors and requests."""
    api = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    if not program:
        pytest.skip("Chromium is not installed")
    with api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=["--disable-gpu"])
        context = browser.new_context(offline=True, viewport={"width": 1280, "height": 900})
        context.set_default_timeout(120_000)

        def open_file(path):
            page, faults = context.new_page(), []
            page.faults = faults
            page.on("pageerror", lambda error: faults.append(error.stack))
            page.on("console", lambda line: line.type == "error" and faults.append(line.text))
            page.on("dialog", lambda dialog: (faults.append("a script ran"), dialog.dismiss()))
            page.on("request", lambda sent: sent.url.startswith("http") and faults.append(sent.url))
            page.goto(path.as_uri())
            return page

        yield open_file
        browser.close()
