"""Feed the parsers damaged files. Every outcome must be a result or pepbayes' own error.

    python tools/fuzz.py --seconds 120 --seed 1

An input that gives anything else, or takes more than a few seconds, is kept in `--keep`.
"""

import argparse
import gzip
import logging
import random
import re
import resource
import signal
import sys
import tempfile
import time
import traceback
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pepbayes.chemistry.enzymes import parse_enzyme
from pepbayes.chemistry.modifications import ModificationRule
from pepbayes.chemistry.proforma import Peptide
from pepbayes.config.validation import validate_config
from pepbayes.errors import PepbayesError
from pepbayes.io.answers import read_identifications
from pepbayes.io.config_file import read_config
from pepbayes.io.fasta import read_fasta
from pepbayes.io.massome.interactions import read_interactions
from pepbayes.io.massome.rows import read_levels
from pepbayes.io.massome.uniprot import read_uniprot
from pepbayes.io.matrix import read_matrix
from pepbayes.io.sheets import read_sheet
from pepbayes.io.spectra import numpress, read_spectra
from pepbayes.io.spectra.mgf import write_mgf
from pepbayes.io.spectra.points import SpectrumFault
from pepbayes.io.spectra.store import save_spectra
from pepbayes.io.spectra.writers import write_mzml, write_mzxml
from pepbayes.io.text import read_text
from pepbayes.spectrum import Spectrum
from pepbayes.workflow.bundle import DEMO_CONFIG

MEMORY_BYTES = 2 << 30
SLOW_SECONDS = 5
TOKENS = [
    *(b"", b"-1", b"0", b"1e999", b"nan", b"inf", b"9" * 30, b"1,5", b"1e-320", b"\xd9\xa3", b"NA"),
    *(bytes([byte]) for byte in b"\n\r\t ,;\"'[]{}<>=:#&*+-/\\\x00\xff"),
]
ACQU = (
    b"##$TD= 8\n##$BYTORDA= 0\n##$DELAY= 30000\n##$DW= 2\n##$ML1= 2.3e6\n##$ML2= 270\n"
    b"##$ML3= -0.002\n##$HPClUse= yes\n##$HPClOrd= 1\n##$HPClBLo= 1\n##$HPClBHi= 9000\n"
    b"##$HPCStr= <V1.0VectorDouble 2 0.1 1e-5 c2 0>\n"
)
ANSWERS = {
    "pepnovo.txt": b">> 0 0 a (SQS 0.9)\n#Index\tRnkScr\tPnvScr\tN-Gap\tC-Gap\t[M+H]\tCharge\t"
    b"Sequence\n0\t8.5\t174.0\t0.000\t128.1\t1222.647\t2\tLYC+57M+16GR\n",
    "a.mztab": b"MTD\tmzTab-version\t1.0.0\nPSH\tsequence\tmodifications\tcharge\tspectra_ref\n"
    b"PSM\tPEMK\t3-UNIMOD:35\t2\tms_run[1]:index=0\n",
    "answers.tsv": b"scan\tcharge\tpeptide\n17\t2\tK.PEM[+15.995]C(+57.02)K.A\n",
    "comet.txt": b"CometVersion\trun\nscan\tcharge\texp_neutral_mass\te-value\tplain_peptide\t"
    b"protein\tmodifications\n17\t2\t519.23\t1e-5\tPEMK\tP1,DECOY_P2\t3_V_15.9949\n",
    "a.pep.xml": b'<msms_pipeline_analysis><spectrum_query spectrum="a.1.1.2" start_scan="1" '
    b'assumed_charge="2" precursor_neutral_mass="519.23"><search_result><search_hit hit_rank="1" '
    b'peptide="PEMK" protein="P1"><modification_info><mod_aminoacid_mass position="3" '
    b'mass="147.035"/></modification_info><search_score name="expect" value="1e-5"/></search_hit>'
    b"</search_result></spectrum_query></msms_pipeline_analysis>",
    "a.mzid": b'<MzIdentML><Peptide id="p"><PeptideSequence>PEMK</PeptideSequence><Modification '
    b'location="3" monoisotopicMassDelta="15.995"/></Peptide><SpectrumIdentificationResult '
    b'spectrumID="index=1"><SpectrumIdentificationItem peptide_ref="p" chargeState="2" rank="1" '
    b'experimentalMassToCharge="260.62"><cvParam name="q-value" value="0"/>'
    b"</SpectrumIdentificationItem></SpectrumIdentificationResult></MzIdentML>",
    "a.idXML": b'<IdXML><PeptideIdentification score_type="q-value" MZ="260.62" RT="5"><PeptideHit '
    b'score="0" charge="2" sequence="PEM(Oxidation)K"/></PeptideIdentification></IdXML>',
}
FEATURES = {
    "a.gff": b"##gff-version 3\nP02776\tUniProtKB\tChain\t32\t101\t.\t.\t.\tNote=PF4\n",
    "uniprot.xml": b"<uniprot><entry><accession>P02776</accession><name>A</name>"
    b'<feature type="chain"><location><begin position="2"/><end position="5"/></location></feature>'
    b"<sequence>MSSAAG</sequence></entry></uniprot>",
}
INTERACTIONS = {
    "edges.tsv": b"a\tb\nP02776\tP02775\nAPOC1\tAPOE\n",
    "string.txt": b"protein1 protein2 combined_score\n9606.ENSP01 9606.ENSP02 900\n",
}


class Target(NamedTuple):
    name: str
    sample: bytes
    read: Callable[[Path], object]


def targets(folder: Path) -> Iterator[Target]:
    """A small valid file of each format, and its reader."""
    peaks = np.array([100.5, 200.25, 300.125]), np.array([10.0, 20.5, 30.0])
    spectra = [
        Spectrum(*peaks, ms_level=1, spot="A1", retention_time=5.0),
        Spectrum(*peaks, 500.25, (2,), title="a", activation="HCD", isolation_width=2.0),
        Spectrum(
            *peaks, 200.25, ms_level=3, selected_mz=(200.25, 300.1), scan_windows=((90, 500),)
        ),
    ]
    writers = {"mgf": write_mgf, "mzML": write_mzml, "mzXML": write_mzxml, "parquet": save_spectra}
    for name, write in writers.items():
        write(folder / name, spectra)
        yield Target(f"a.{name}", (folder / name).read_bytes(), _spectra)
    (folder / "fid").write_bytes(bytes(32))
    yield Target("acqu", ACQU, _spectra)
    cubic = b"##$NTBCal= <V1.0CTOF2CalibrationConstants 68779 0.2 363 318325 -0.2 0.001 0.19 2>\n"
    yield Target("acqu", ACQU + cubic, _spectra)
    yield Target("a.ms2", b"H\tx\nS\t1\t1\t0\nI\tRTime\t1.5\nZ\t2\t999.5\n100.5 10\n", _spectra)
    yield Target("a.txt", b"m/z\tintensity\n100.5\t10\n101.5\t2,5\n102.5\t0\n", _spectra)
    yield Target("a.csv", b'sample,file,dilution\n"a,b",x.mzML,1.5\n001,y.mzML,\n', _sheet)
    yield Target("matrix.tsv", b"sample\tclass\t100.5\t2\na\tx\t1.5\tNA\nb\ty\t2\t3\n", _matrix)
    yield Target("a.fasta", b">sp|P1|A_HUMAN a\nPEPTIDE\nKR*\n>b\nAC\n", _fasta)
    for name, text in ANSWERS.items():
        yield Target(name, text, read_identifications)
    for name, text in FEATURES.items():
        yield Target(name, text, lambda path: list(read_uniprot(path)[1]))
    for name, text in INTERACTIONS.items():
        yield Target(name, text, lambda path: list(read_interactions(path, 400)[1]))
    yield Target("levels.tsv", b"accession\tcount\nP02776\t12.5\nP02775\t3\n", read_levels)
    yield Target("config.yaml", DEMO_CONFIG.read_bytes(), _config)
    yield Target("numpress", bytes.fromhex("40f8000000000000a0860100400d03007584f1"), _numpress)
    peptide = b"[Acetyl]-DRV[Label:13C(5)15N(1)]M[+15.995]C[Formula:C2H3NO]K-[UNIMOD:2]"
    yield Target("peptide", peptide, lambda path: Peptide.parse(read_text(path)).mass)
    yield Target("rule", b"+79.966:STY", lambda path: ModificationRule.parse(read_text(path)))
    yield Target("enzyme", b"[KR]|{P}", lambda path: parse_enzyme(read_text(path).strip()))


def damage(data: bytes, rng: random.Random) -> bytes:
    """Cut, repeat, overwrite or retype a few places."""
    for _ in range(rng.choice([1, 1, 2, 4])):
        start = rng.randrange(len(data) + 1)
        end = min(len(data), start + rng.choice([0, 1, 1, 3, 20, 200]))
        if rng.random() < 0.4 and (words := list(re.finditer(rb"[\w.+-]+", data))):
            start, end = rng.choice(words).span()
        piece = data[start:end]
        new = [rng.choice(TOKENS), rng.choice(TOKENS), rng.randbytes(len(piece)), piece * 2]
        new += [piece * 300] if rng.random() < 0.1 else []
        data = data[:start] + (rng.choice(new) + data[end:] if rng.random() < 0.95 else b"")
    return gzip.compress(data)[: rng.choice([None, -5])] if rng.random() < 0.03 else data


def fuzz(seconds: float, seed: int, keep: Path) -> int:
    """Print what happened to each format's files, and return the number of distinct faults."""
    rng, outcomes, faults = random.Random(seed), Counter[tuple[str, str]](), set()
    with tempfile.TemporaryDirectory() as name:
        known = list(targets(Path(name)))
        end = time.process_time() + seconds
        while time.process_time() < end:
            target = rng.choice(known)
            data = damage(target.sample, rng)
            (path := Path(name, target.name)).write_bytes(data)
            outcome = _try(target, path)
            outcomes[target.name, outcome if outcome in ("read", "refused") else "fault"] += 1
            if outcome not in ("read", "refused", *faults):
                faults.add(outcome)
                keep.mkdir(parents=True, exist_ok=True)
                (kept := keep / f"{len(faults)}-{target.name}").write_bytes(data)
                print(f"{kept}: {outcome}")
    for target in known:
        counts = (f"{outcomes[target.name, o]:>7,} {o}" for o in ("read", "refused", "fault"))
        print(f"{target.name:<18}", *counts)
    print(f"{outcomes.total():,} files, {len(faults)} distinct faults")
    return len(faults)


def _try(target: Target, path: Path) -> str:
    signal.setitimer(signal.ITIMER_VIRTUAL, SLOW_SECONDS)
    try:
        target.read(path)
    except PepbayesError:
        return "refused"
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        place = ([frame for frame in frames if "pepbayes" in frame.filename] or frames)[-1]
        return f"{type(error).__name__} in {Path(place.filename).name}, line {place.lineno}"
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
    return "read"


def _too_slow(*_: object) -> None:
    raise RuntimeError(f"took more than {SLOW_SECONDS} s")


def _spectra(path: Path) -> None:
    for spectrum in read_spectra(path):
        assert len(spectrum.mz) == len(spectrum.intensity)


def _sheet(path: Path) -> None:
    for row in read_sheet(path, ["sample", "file"], ["dilution"]):
        row.number("dilution")


def _matrix(path: Path) -> None:
    read_matrix(path, ["sample", "class"])


def _fasta(path: Path) -> None:
    list(read_fasta(path))


def _config(path: Path) -> None:
    validate_config(read_config(path))


def _numpress(path: Path) -> None:
    for decode in (numpress.decode_linear, numpress.decode_pic, numpress.decode_slof):
        try:
            decode(path.read_bytes())
        except SpectrumFault as fault:
            raise PepbayesError(str(fault)) from None


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seconds", type=float, default=120, help="CPU time to spend")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--keep", type=Path, default=Path("work/fuzz"))
    arguments = parser.parse_args()
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_BYTES, MEMORY_BYTES))
    signal.signal(signal.SIGVTALRM, _too_slow)
    logging.disable()
    warnings.simplefilter("error", RuntimeWarning)
    sys.exit(min(fuzz(arguments.seconds, arguments.seed, arguments.keep), 1))
