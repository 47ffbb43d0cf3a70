"""One config, from spectra with isobaric labels to the proteins that differ and their network."""

import numpy as np
import pytest

from pepbayes.chemistry.modifications import ModificationRule
from pepbayes.chemistry.proforma import Peptide
from pepbayes.chemistry.reporters import KITS
from pepbayes.io.schemas.results import result_schemas
from pepbayes.io.spectra.writers import write_mzml
from pepbayes.io.tables import read_rows
from pepbayes.simulation.plate import write_sheet
from pepbayes.simulation.reporters import Labelled, ReporterMethod, simulate_plex

KIT = KITS["TMTpro16plex"]
LABELS = ["TMTpro:K", "TMTpro:N-term"]
LOG2_CHANGES = {"P00000": 2.0, "P00001": -2.0, "P00002": 3.0}
CONFIG = {
    "sequence": {
        "spectra": "plex.mzML",
        "reference": "proteins.fasta",
        "fixed_modifications": LABELS,
        "effort": "fast",
    },
    "quantify": {"reporters": KIT.name, "samples": "samples.tsv"},
    "cohort": {
        "protein_table": "quantified",
        "network": {"bootstraps": 0},
        "classifiers": {"methods": ["naive_bayes"]},
    },
}


def write_study(folder):
    """30 proteins of 5 peptides, in 8 controls and 8 cases that alternate over the channels."""
    rng, rules = np.random.default_rng(1), list(map(ModificationRule.parse, LABELS))
    is_case, loading = np.arange(16) % 2, rng.lognormal(0, 0.3, 16)
    entries, labelled = [], []
    for accession in (f"P{number:05}" for number in range(30)):
        letters = rng.choice(list("ADEFGLNQSTVY"), (5, 9))
        sequences = ["".join(each) + "K" for each in letters]
        entries.append(f">sp|{accession}|X_HUMAN GN=G{accession}\n{''.join(sequences)}\n")
        levels = loading * 2 ** (LOG2_CHANGES.get(accession, 0) * is_case + rng.normal(0, 0.1, 16))
        peptides = (Peptide.parse(sequence).with_fixed(rules) for sequence in sequences)
        labelled += [Labelled(each, rng.lognormal(7, 0.5) * levels) for each in peptides]
    (folder / "proteins.fasta").write_text("".join(entries))
    method = ReporterMethod([channel.mz for channel in KIT.channels])
    write_mzml(folder / "plex.mzML", simulate_plex(labelled, method, rng))
    groups = np.where(is_case, "case", "control")
    rows = [(f"s{c}", "plex.mzML", c, group) for c, group in zip(KIT.names, groups, strict=True)]
    write_sheet(folder / "samples.tsv", "sample file channel group", rows)


def test_from_labelled_spectra_to_the_proteins_that_differ(run_workflow, tmp_path):
    def table(name):
        return list(read_rows(tmp_path / f"results/{name}.parquet", result_schemas()[name]))

    write_study(tmp_path)
    run_workflow(CONFIG, tmp_path)
    assert [row["status"] for row in table("protein_quantities")] == ["ok"] * 30 * 16
    found = {row["peak"]: row for row in table("cohort/contrasts") if row["q_value"] < 0.01}
    changes = {accession: row["log2_fold_change"] for accession, row in found.items()}
    # The difference of two means of 8, with a biological scatter of 0.1, has an error of 0.05.
    assert changes == pytest.approx(LOG2_CHANGES, abs=4 * 0.05)
    assert found["P00000"]["gene"] == "GP00000"
    arcs = [{row["parent"], row["child"]} for row in table("cohort/edges")]
    assert set().union(*(arc for arc in arcs if "class" in arc)) == {"class", *LOG2_CHANGES}
    assert (tmp_path / "results/msstats.csv").exists()
    assert "P00002" in (tmp_path / "results/report.html").read_text()
