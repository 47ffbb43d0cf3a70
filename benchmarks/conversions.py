"""Do the peptides survive msconvert? Each run in each format and encoding, against the original.

    python benchmarks/conversions.py ../shared/data/runs/*.gz

A spectrum that reads exactly as the original did has the same answer, and is not sequenced again.
Of the others, those whose original answer had a probability of 0.9 or more are.
"""

import gzip
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

from pepbayes import Spectrum, read_spectra, sequence_spectrum

CONFIDENT = 0.9
ENCODINGS = (
    "--mzML --64",
    "--mzML --64 --zlib --noindex --gzip",
    "--mzXML --64",
    "--mzXML --64 --zlib --noindex",
    "--mzML --32 --zlib",
    "--mzXML --32",
    "--mzML --numpressLinear --numpressPic",
    "--mzML --numpressAll --zlib",
    "--mgf",
)


def what_is_sequenced(spectrum: Spectrum) -> tuple:
    peaks = spectrum.mz.tobytes(), spectrum.intensity.tobytes()
    return *peaks, spectrum.precursor_mz, spectrum.charges, spectrum.analyzer


def compare(run: Path, counts: dict[str, Counter[str]]) -> None:
    originals = list(read_spectra(run, {2}))
    answers = list(map(sequence_spectrum, originals))
    known = dict(zip(map(what_is_sequenced, originals), answers, strict=True))
    with tempfile.TemporaryDirectory() as folder:
        (plain := Path(folder, run.stem)).write_bytes(gzip.decompress(run.read_bytes()))
        for number, flags in enumerate(ENCODINGS):
            output = Path(folder, str(number))
            command = ["msconvert", plain, "--outdir", output, "--filter", "msLevel 2"]
            subprocess.run([*command, *flags.split()], check=True, capture_output=True)
            converted = read_spectra(next(output.iterdir()), {2})
            for original, answer, spectrum in zip(originals, answers, converted, strict=True):
                key = what_is_sequenced(spectrum)
                counts[flags].update(spectra=1, exact=key[:2] == what_is_sequenced(original)[:2])
                if (answer.probability or 0) >= CONFIDENT:
                    if key not in known:
                        known[key] = sequence_spectrum(spectrum)
                    counts[flags].update(confident=1, same=known[key].peptide == answer.peptide)


if __name__ == "__main__":
    counts: dict[str, Counter[str]] = {flags: Counter() for flags in ENCODINGS}
    for name in sys.argv[1:]:
        compare(Path(name), counts)
    print("| msconvert | Peaks unchanged | Same confident peptide |\n|---|--:|--:|")
    for flags, n in counts.items():
        print(
            f"| `{flags}` | {n['exact']:,} of {n['spectra']:,} | {n['same']} of {n['confident']} |"
        )
