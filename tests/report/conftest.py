"""A small finished run of every branch, in which every name that a user chooses is hostile."""

import base64
import gzip
import json
import re
import shutil

import numpy as np
import pytest

from pepbayes.chemistry.proforma import Peptide
from pepbayes.chemistry.protein import Protein
from pepbayes.config.report import ReportSettings
from pepbayes.config.root import Config
from pepbayes.io.massome.store import Stored, write_index
from pepbayes.io.provenance import PROVENANCE, write_provenance
from pepbayes.io.schemas import cohort, elution, massome, quantify, reference, reporters, sequence
from pepbayes.io.schemas.proteins import PROTEIN_PEPTIDES, PROTEINS
from pepbayes.io.schemas.proteins_quantified import PROTEIN_QUANTITIES
from pepbayes.io.schemas.recalibration import RECALIBRATION
from pepbayes.io.spectra.store import save_spectra
from pepbayes.io.stores import STORES_FILE, StoredFile, write_stores
from pepbayes.io.tables import write_table
from pepbayes.simulation.tandem import simulate_ms2
from pepbayes.stages.massome.plan import INDEX
from pepbayes.stages.report.write_report import write_report

HOSTILE = "</script><b>$x$<img src=x onerror=alert(1)>"
PEPTIDES = ("LVNELTEFAK", "SLHTLFGDELC[Carbamidomethyl]K", None, "YLYELAR")
SCANS = ("25", "125", "3", "250")
SAMPLES = (HOSTILE, "=1+1", "001", "NA", "a b/c", "__proto__")
CLASSES = (HOSTILE, "control") * 3
FILE = f"{HOSTILE}.mgf"
STORE = "work/sequence/0/spectra.parquet"
ALBUMIN = "MKLVNELTEFAKSLHTLFGDELCKYLYEVAR"


def whole(schema, rows):
    """Rows with every column of a schema, blank where they say nothing."""
    return [{column.name: row.get(column.name) for column in schema.columns} for row in rows]


def sequencing(folder, repeats):
    rng = np.random.default_rng(0)
    known = [
        simulate_ms2(Peptide.parse(p or "GGGGK"), 2, rng, "high_resolution", 1.0) for p in PEPTIDES
    ]
    noise = (rng.normal(0, 1e-3, 1000) for _ in range(repeats))
    spectra = [s.with_peaks(s.mz + e[: len(s.mz)], s.intensity) for e in noise for s in known]
    save_spectra(folder / STORE, spectra)
    write_stores(folder / STORES_FILE, {FILE: StoredFile(STORE)})
    rows, alternatives = [], []
    for k, (peptide, scan) in enumerate(zip(PEPTIDES * repeats, SCANS * repeats, strict=True)):
        row = {"file": FILE, "index": k, "scan": scan, "title": HOSTILE, "status": "no_peaks"}
        row |= {"confident": bool(peptide), "retention_time": 25.0, "precursor_mz": 582.318949}
        if peptide:
            row |= {"status": "ok", "peptide": peptide, "charge": 2, "started_from": "builtin"}
            row |= {"probability": 0.99496 - 1e-4 * k, "q_value": 0.00999999 + 1e-8 * k**2}
            row |= {"instrument": "high_resolution", "mass_error_ppm": rng.normal()}
            row["residue_probabilities"] = [0.75] * len(Peptide.parse(peptide))
            alternatives += [row | {"rank": 1}, row | {"rank": 2, "peptide": "GA" + peptide}]
        rows.append(row)
    traces = whole(sequence.SCORE_TRACES, [row | {"steps": 9, "trace": [1, 2, 3]} for row in rows])
    write_table(folder / sequence.SCORE_TRACES_FILE, sequence.SCORE_TRACES, traces)
    best = [
        row | {"spectra": repeats, "proteins": [HOSTILE]} for row in rows[:4] if "peptide" in row
    ]
    outcome = {"file": FILE, "sample": HOSTILE, "outcome": "no_peaks", "spectra": repeats}
    ions = {"instrument": "high_resolution", "ion_type": "y", "spectra": 3, "ions": 9}
    stretches = [
        row | {"accession": HOSTILE, "start": start, "end": end, "unique": True}
        | {"sequence": Peptide.parse(row["peptide"]).sequence}
        for row, start, end in zip(best, (3, 13, 25), (12, 24, 31), strict=True)
    ]  # fmt: skip
    drift = {"times": [0, 60], "precursor_shifts_ppm": [9, 10]}
    group = {"gene": "ALB", "peptides": 3, "unique_peptides": 3, "spectra": 3, "coverage": 0.9}
    group |= {"confident": True, "q_value": 0.0, "description": HOSTILE, "sequence": ALBUMIN}
    second = rows[1] | {"peptide": "LVNELTEFAK", "origin": "modified", "change": "+42.011 at K7"}
    return {
        sequence.OTHER_PEPTIDES.name: [second],
        reference.MODIFICATIONS.name: [{"mass_shift": 42.0106, "name": HOSTILE, "spectra": 1}],
        reference.DE_NOVO_AGREEMENT.name: [{"spectra": 3, "promised": 0.9, "agreed": 0.7}],
        sequence.PEPTIDES.name: rows,
        sequence.ALTERNATIVES.name: alternatives,
        sequence.DISTINCT_PEPTIDES.name: best,
        sequence.SUMMARY.name: [outcome],
        sequence.IONS_DETECTED.name: [ions | {"detected": 3, "share": 0.3, "share_by_chance": 0.1}],
        RECALIBRATION.name: [outcome | {"status": "ok", "precursor_shift_ppm": 9.5} | drift],
        PROTEINS.name: [
            group | {"accession": "P9", "members": ["P9"], "gene": "KRT1", "contaminant": True},
            group | {"accession": HOSTILE, "members": [HOSTILE, "P8"]},
        ],
        PROTEIN_PEPTIDES.name: stretches,
    }


def quantification():
    mz = np.linspace(1000, 1004, 80)
    envelope = 90 * np.exp(-((mz - 1002) ** 2) * 20)
    rows = [
        {"spectrum": k, "sample": name, "group": group, "role": "unknown", "file": FILE}
        | {"spot": f"B{k + 1}", "status": "ok" if k < 5 else "empty", "unit": HOSTILE}
        | {"target": HOSTILE, "amount": k + 1.0, "accession": HOSTILE, "intensity": k + 1.0}
        for k, (name, group) in enumerate(zip(SAMPLES, CLASSES, strict=True))
    ]
    curves = [
        row | {"targets": [target], "ions": [target], "statuses": ["ok"], "areas": [1.0], "mz": mz}
        | {"baseline": 0 * mz + 10, "components": envelope}
        | {"observed": envelope + 10 + row["spectrum"] + more}
        for row in rows[:5]
        for target, more in ((HOSTILE, 0), ("LEAK/2", 20))
    ]  # fmt: skip
    trace = {"times": np.arange(80.0), "start": 30.0, "end": 50.0, "identified_times": [41.0]}
    scan = {"index": 3, "peptide": "YLYELAR", "charge": 2, "purity": 0.9}
    point = {"role": "calibrator", "bias": 0}
    line = {"target": HOSTILE, "source": "calibrators", "slope": 1, "intercept": 0, "unit": HOSTILE}
    return {
        quantify.SPECTRUM_QC.name: rows,
        quantify.QUANTITIES.name: rows,
        quantify.CURVES.name: curves,
        quantify.TARGETS.name: [{"target": HOSTILE, "proteins": [HOSTILE]}],
        quantify.CALIBRATION.name: [line | {"lowest": 1, "highest": 6, "r_squared": 1}],
        quantify.CALIBRATION_POINTS.name: [
            row | point | {"known_amount": row["amount"], "response": row["amount"]} for row in rows
        ],
        PROTEIN_QUANTITIES.name: rows,
        elution.CHROMATOGRAMS.name: [
            row | trace | {"intensities": row["amount"] * envelope} for row in rows[:5]
        ],
        elution.ALIGNMENT.name: [
            {"file": FILE, "status": "aligned", "retention_time": time, "shift": 2.0}
            for time in (0, 90)
        ],
        reporters.REPORTER_CHANNELS.name: [
            row | {"channel": name, "median_intensity": 5.0, "normalisation": 1 / row["amount"]}
            for row, name in zip(rows, ("127", "126"), strict=False)
        ],
        reporters.REPORTER_SCANS.name: [
            rows[0] | scan | {"channels": ["126", "127", "128"], "intensities": [10, 20, 30]}
        ],
    }


PEAKS = (HOSTILE, "7766.4", "constructor")


def named_cohort(folder):
    heights = np.random.default_rng(0).random((6, 3))
    heights[0, 1], heights[1, 2] = np.nan, 1e300
    samples = [
        {"sample": name, "class": kind, "batch": HOSTILE if k < 3 else "b", "status": "ok"}
        | {"log2_quantiles": [k, k + 1, k + 2, k + 3, k + 4], "log2_shift": k, "fold": 1}
        | {"method": "svm", f"probability_{HOSTILE}": chance, "probability_control": 1 - chance}
        | dict(zip(PEAKS, heights[k], strict=True))
        for k, (name, kind, chance) in enumerate(
            zip(SAMPLES, CLASSES, (0.9, 0.1, 0.8, 0.2, 0.4, 0.6), strict=True)
        )
    ]
    proteins = [Protein(f"P{k}", "GASTK" * (3 + k), HOSTILE, f"G{k}") for k in range(3)]
    sources = [{"file": FILE, "role": "interactions", "rows": 2, "used": 2, "unmapped": 0}]
    pairs = np.array([[0, 1], [1, 2]])
    write_index(folder / INDEX, Stored(proteins, np.zeros(3), pairs, np.ones(2, np.int64), sources))
    change = {"log2_fold_change": 1.0, "q_value": 0.01, "class": HOSTILE, "reference": "control"}
    peaks = [
        change | {"peak": peak, "mz": 1000.0 + 50 * k, "p_value": 1e-4 * (k + 1), "status": "ok"}
        for k, peak in enumerate(PEAKS)
    ]
    other = {
        "contrast": "third - control",
        "class": "third",
        "log2_fold_change": -2,
        "q_value": 0.5,
    }
    name = {"rank": 1, "name": HOSTILE, "gene": HOSTILE, "probability": 0.9, "evidence": HOSTILE}
    scores = {"accuracy": 0.67, "accuracy_low": 0.3, "accuracy_high": 0.9, "auc": 8 / 9}
    ends = {"peak_a": PEAKS[0], "accession_a": "P0", "peak_b": PEAKS[1], "accession_b": "P1"}
    return {
        cohort.MATRIX.name: samples,
        cohort.PREDICTIONS.name: samples,
        cohort.SPECTRUM_QC.name: samples,
        cohort.PEAKS.name: peaks,
        cohort.DIFFERENCES.name: peaks,
        cohort.CONTRASTS.name: [
            row | more for more in ({"contrast": f"{HOSTILE} - control"}, other) for row in peaks
        ],
        cohort.MEAN_SPECTRA.name: [
            {"class": kind, "mz": 1000 + k, "intensity": k} for k, kind in enumerate(CLASSES)
        ],
        cohort.CLASSIFIERS.name: [scores | {"method": "svm"}, {"method": "random_forest"}],
        cohort.EDGES.name: [
            {"parent": "class", "child": PEAKS[0], "support": 0.9, "directed": True},
            {"parent": PEAKS[0], "child": PEAKS[1], "support": 0.3, "directed": False},
        ],
        cohort.WARNINGS.name: [{"kind": "confounded", "message": f"{HOSTILE} is confounded."}],
        massome.IDENTIFICATIONS.name: [
            row | name | {"accession": f"P{k}", "start": 2, "end": 9, "charge": 2}
            | {"mass": 2 * (row["mz"] - 1.00728)}
            for k, row in enumerate(peaks)
        ],
        massome.PAIRS.name: [ends | {"distance": 1, "path": ["P0", "P1"]}],
        massome.SOURCES.name: sources,
    }  # fmt: skip


SCHEMAS = (
    *(sequence.PEPTIDES, sequence.ALTERNATIVES, sequence.DISTINCT_PEPTIDES, sequence.SUMMARY),
    *(sequence.IONS_DETECTED, RECALIBRATION, PROTEINS, PROTEIN_PEPTIDES, PROTEIN_QUANTITIES),
    *(quantify.SPECTRUM_QC, quantify.QUANTITIES, quantify.CURVES, quantify.TARGETS),
    *(quantify.CALIBRATION, quantify.CALIBRATION_POINTS, cohort.MATRIX.with_extra(PEAKS)),
    cohort.PREDICTIONS.with_extra([f"probability_{HOSTILE}", "probability_control"]),
    *(cohort.SPECTRUM_QC, cohort.PEAKS, cohort.DIFFERENCES, cohort.CONTRASTS, cohort.MEAN_SPECTRA),
    *(cohort.CLASSIFIERS, cohort.EDGES, cohort.WARNINGS),
    *(sequence.OTHER_PEPTIDES, reference.MODIFICATIONS, reference.DE_NOVO_AGREEMENT),
    *(elution.CHROMATOGRAMS, elution.ALIGNMENT),
    *(reporters.REPORTER_CHANNELS, reporters.REPORTER_SCANS),
    *(massome.IDENTIFICATIONS, massome.PAIRS, massome.SOURCES),
)
METADATA = {
    sequence.PEPTIDES.name: {
        "warnings": [],
        "notes": {},
        "calibrated": True,
        "fragment_tolerance": {"high_resolution": "0.02 Da", "ion_trap": "0.5 Da"},
    },
    massome.IDENTIFICATIONS.name: {"method": "joint", "by_sequence": 3},
}


@pytest.fixture(scope="session")
def make_run(tmp_path_factory):
    """Write the tables and their report. Some may be `empty`, or a run be `without` them."""

    def make(repeats=1, empty=(), without=(), **options):
        folder = tmp_path_factory.mktemp("run")
        tables = sequencing(folder, repeats) | quantification() | named_cohort(folder)
        written = {f"results/{each.name}.parquet": each for each in SCHEMAS if each not in without}
        for path, schema in written.items():
            rows = [] if schema.name in empty else whole(schema, tables[schema.name])
            write_table(folder / path, schema, rows, METADATA.get(schema.name))
        config = Config.model_validate(
            {
                "sequence": {"spectra": FILE, "enzyme": "Lys-C", "proteins": "a.fasta"},
                "quantify": {"samples": "s", "targets": "t"},
                "cohort": {"samples": "s", "massome": {"proteins": FILE}},
                "report": {"title": HOSTILE, **options},
            }
        )
        record = {"config": config.model_dump(mode="json"), "seed": 1, "warnings": []}
        record["inputs"] = [{"file": FILE, "path": FILE, "bytes": 1, "sha256": "0"}]
        record |= {"results": list(written), "versions": {"pepbayes": "1", "snakemake": "9"}}
        write_provenance(folder / PROVENANCE, record)
        page = folder / "results/report.html"
        write_report(folder / PROVENANCE, page, config.report.select(ReportSettings))
        return folder

    return make


@pytest.fixture(scope="session")
def run(make_run):
    return make_run()


@pytest.fixture(scope="session")
def hostile():
    return HOSTILE


@pytest.fixture(name="whole")
def whole_rows():
    return whole


@pytest.fixture(scope="session")
def block():
    """A block of a run's page, as its scripts get it."""

    def read(folder, name):
        page = (folder / "results/report.html").read_text()
        packed = re.search(f'id="data-{name}">([^<]*)', page)[1]
        return json.loads(gzip.decompress(base64.b64decode(packed)))

    return read


class Reader:
    """A page in the browser. `faults` gathers its errors and requests."""

    def __init__(self, page, address):
        self.page, self.faults = page, []
        page.on("pageerror", lambda error: self.faults.append(error.stack))
        page.on("console", lambda line: line.type == "error" and self.faults.append(line.text))
        page.on("dialog", lambda dialog: (self.faults.append("a script ran"), dialog.dismiss()))
        page.on(
            "request", lambda sent: sent.url.startswith("http") and self.faults.append(sent.url)
        )
        page.goto(address)
        self.settle()

    def settle(self):
        self.page.wait_for_function("() => shown.hash === location.hash && !isDrawing")
        assert self.faults == []

    def open(self, tab, **keys):
        """Follow a link to a view. Keys are written with `__` for a dot."""
        keys = {key.replace("__", "."): value for key, value in keys.items()}
        self.page.evaluate("([tab, keys]) => { location.hash = addressOf(tab, keys) }", [tab, keys])
        self.settle()
        return self.page.locator(f"#{tab}")

    def do(self, action, *arguments, **options):
        action(*arguments, **options)
        self.settle()

    def heading(self, panel):
        return self.page.inner_text(f"#{panel} h2")

    def card(self, title):
        heading = self.page.get_by_role("heading", name=title, exact=True, level=2)
        return self.page.locator(".card:visible", has=heading)

    def column(self, card, title):
        titles = card.locator("th:visible").all_inner_texts()
        return card.locator(f"td:nth-child({titles.index(title) + 1})").all_inner_texts()

    def traces(self, selector):
        return self.page.eval_on_selector(f"{selector} .figure", "(plot) => plot.data")

    def saved(self, button):
        with self.page.expect_download() as download:
            button.click()
        return download.value.path().read_text()


@pytest.fixture(scope="module")
def open_page():
    """Open a file, or an address in it, in Chromium with the network off."""
    api = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    if not program:
        pytest.skip("Chromium is not installed")
    with api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=["--disable-gpu"])
        context = browser.new_context(
            offline=True,
            viewport={"width": 1280, "height": 900},
            permissions=["clipboard-read", "clipboard-write"],
        )
        context.set_default_timeout(120_000)
        yield lambda path, view="": Reader(context.new_page(), path.as_uri() + view)
        browser.close()


@pytest.fixture(scope="module")
def reader(run, open_page):
    return open_page(run / "results/report.html")
