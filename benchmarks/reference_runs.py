"""What the benchmarks of a search with a reference share: the real runs, and a run's answers."""

import json
import shutil
from typing import NamedTuple

import pyarrow.parquet as pq
from sequencing_runs import DATA, Cost, run_pipeline

from pepbayes.chemistry.proforma import Peptide
from pepbayes.io.fasta import read_fasta

HUMAN = DATA / "massome" / "human_swissprot.fasta.gz"
YEAST = DATA / "proteomes" / "saccharomyces_cerevisiae.fasta.gz"


class RealRun(NamedTuple):
    spectra: str
    proteome: str
    fixed: tuple[str, ...]

    def section(self, **options):
        return {"spectra": str(DATA / self.spectra), "fixed_modifications": self.fixed, **options}


RUNS = {
    "Erwinia": RealRun(
        "runs/erwinia_tmt/erwinia_tmt.mzML.gz",
        "runs/erwinia_tmt/erwinia_carotovora.fasta.gz",
        ("Methylthio:C", "TMT6plex:K", "TMT6plex:N-term"),
    ),
    "Shewanella": RealRun(
        "runs/QC_Shew_18_02_Excerpt.mzXML.gz",
        "proteomes/shewanella_oneidensis.fasta.gz",
        ("Carbamidomethyl:C",),
    ),
}


def proteins(path):
    return {protein.accession: protein.sequence for protein in read_fasta(path)}


def write_fasta(path, sequences):
    path.write_text("".join(f">{name}\n{sequence}\n" for name, sequence in sequences.items()))
    return str(path)


def search(folder, section):
    """The cost of a run, and its answers with their bare letters. A finished run is kept."""
    if not (stored := folder / "cost.json").exists():
        shutil.rmtree(folder, ignore_errors=True)
        stored.write_text(json.dumps(run_pipeline(folder, section)))
    return Cost(*json.loads(stored.read_text())), answers(folder)


def answers(folder, table="peptides"):
    rows = pq.read_table(folder / "results" / f"{table}.parquet").to_pandas()
    rows = rows[rows.status == "ok"].set_index("index")
    return rows.assign(letters=[letters(each) for each in rows.peptide])


def letters(peptide):
    return Peptide.parse(peptide).sequence.replace("I", "L")
