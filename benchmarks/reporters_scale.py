"""Time and memory from the reporters of many scans to proteins.

python benchmarks/reporters_scale.py SCANS
"""

import resource
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from pepbayes.chemistry.reporters import KITS
from pepbayes.config.reporters import PlexSettings
from pepbayes.io.schemas.reporters import READ_REPORTERS
from pepbayes.io.tables import write_table
from pepbayes.io.user_files import UserFile
from pepbayes.stages.quantify.assign_peptides import assign_peptides
from pepbayes.stages.quantify.plan.samples import SampleRow
from pepbayes.stages.quantify.read_reporters import FileReading
from pepbayes.stages.quantify.roll_up_proteins import roll_up_proteins
from pepbayes.stages.quantify.sum_reporters import PlexResults, sum_reporters

KIT = KITS["TMTpro16plex"]
FILE = UserFile("plex", "plex", 0, "")


def write_scans(path: Path, count: int) -> None:
    """Two scans a peptide, and eight peptides a protein."""
    rng = np.random.default_rng(1)
    peptides = ["".join(each) for each in rng.choice(list("ADEFGLNQSTVY"), (count // 2 + 1, 12))]
    rows = (
        {"file": FILE.given, "index": scan, "scan": str(scan), "charge": 2, "status": "ok"}
        | {"peptide": peptides[scan // 2], "proteins": [f"P{scan // 16}"]}
        | {"purity": rng.uniform(0.6, 1), "isolated": 1e5, "floor": 6.0}
        | {"intensities": rng.lognormal(rng.normal(6, 1), 0.1, len(KIT.channels))}
        for scan in range(count)
    )
    reading = FileReading(2, 0.0, [0.0] * len(KIT.channels), [])
    write_table(path, READ_REPORTERS, rows, {FILE.given: reading._asdict()})


def main(folder: Path, count: int) -> None:
    scans, groups = folder / "scans.parquet", folder / "groups.parquet"
    write_scans(scans, count)
    rows = [SampleRow(name, FILE, channel=name, plex="1") for name in KIT.names]
    results = PlexResults(*(folder / f"{name}.parquet" for name in PlexResults._fields))
    peptides = results.peptide_quantities
    for job, *arguments in (
        (sum_reporters, [scans], results, rows, PlexSettings(KIT.name, 0.5, "median")),
        (assign_peptides, peptides, None, None, groups),
        (roll_up_proteins, peptides, groups, folder / "proteins.parquet", rows),
    ):
        start = time.process_time()
        job(*arguments)
        megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(f"{job.__name__}: {time.process_time() - start:.1f} CPU s, {megabytes:.0f} MB so far")
    print({path.name: round(path.stat().st_size / 2**20, 1) for path in (scans, peptides)}, "MB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name), int(sys.argv[1]))
