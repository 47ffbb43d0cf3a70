"""Search `run.mgf` in `proteins.fasta` with Sage, and write `sage.json`. See `reference_peers.py`.

It imports nothing of pepbayes, so that `sagepy` may have an environment of its own.
"""

import json
import re
import sys
from pathlib import Path

import numpy as np
from sagepy import core
from sagepy.core.fdr import assign_initial_spectrum_q_psms, lda_rescore_psms
from sagepy.core.ml.retention_alignment import global_alignment_psm
from sagepy.core.ml.retention_model import predict_sage_rt

PRECURSOR_TOLERANCE = core.Tolerance(ppm=(-20, 20))


def spectra():
    processor = core.SpectrumProcessor(take_top_n=150)
    for number, block in enumerate(Path("run.mgf").read_text().split("BEGIN IONS")[1:]):
        fields = dict(re.findall(r"(?m)^(\w+)=(.*)", block))
        peaks = np.array(re.findall(r"(?m)^([\d.]+)\s+(\S+)", block), np.float32)
        if len(peaks) and "CHARGE" in fields:
            charge = int(fields["CHARGE"].split("+")[0])
            precursor = core.Precursor(charge=charge, mz=float(fields["PEPMASS"].split()[0]))
            mz, intensity = peaks.T.copy()
            total, minutes = float(intensity.sum()), float(fields["RTINSECONDS"]) / 60
            raw = core.RawSpectrum(
                0, str(number), total, [precursor], mz, intensity, scan_start_time=minutes
            )
            yield processor.process(raw)


def main():
    modifications = {
        "static_mods": json.loads(sys.argv[1]),
        "variable_mods": {"M": ["[UNIMOD:35]"]},
    }
    enzyme = core.EnzymeBuilder(2, 5, 50, "KR", "P", True)
    fasta = Path("proteins.fasta").read_text()
    configuration = core.SageSearchConfiguration(fasta, enzyme_builder=enzyme, **modifications)
    scorer = core.Scorer(
        PRECURSOR_TOLERANCE,
        core.Tolerance(ppm=(-25, 25)),
        min_matched_peaks=4,
        min_isotope_err=0,
        max_isotope_err=3,
        annotate_matches=False,
        **modifications,
    )
    database = configuration.generate_indexed_database()
    # score_collection_psm would spell the modified peptides, which fails for TMT.
    best = filter(None, scorer.score_collection(database, list(spectra()), 1))
    matches = [core.Psm(each.spec_id, each.peptide_idx.idx, [], each) for each in best]
    assign_initial_spectrum_q_psms(matches)
    global_alignment_psm(matches)
    predict_sage_rt(matches, database)
    if not lda_rescore_psms(matches, PRECURSOR_TOLERANCE):
        sys.exit("Sage could not fit its discriminant")
    rows = [
        {
            "score": each.sage_feature.discriminant_score,
            "decoy": each.sage_feature.label < 0,
            "letters": database[each.peptide_idx].sequence,
        }
        for each in matches
    ]
    Path("sage.json").write_text(json.dumps(rows))


if __name__ == "__main__":
    main()
