"""Rebuild the shipped weights of reference matches. Run it after `build_models.py`.

    python tools/build_reference_weights.py DATA [--trials FILE]

DATA is as for `build_models.py`. Only the spectra that the sequencing models never saw are used.
The searches are kept in FILE, so that the weights can be fitted again without them.
"""

import argparse
import pickle
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import get_args

import numpy as np

from pepbayes.chemistry.proforma import Peptide
from pepbayes.config.sequence import SequenceOptions
from pepbayes.io.fasta import read_fasta
from pepbayes.io.models import read_model, write_model
from pepbayes.io.reference import WEIGHTS, WEIGHTS_FILE
from pepbayes.io.spectra.mgf import read_mgf
from pepbayes.sequencing.learned.model import Model
from pepbayes.sequencing.learned.sequencer import LearnedSequencer
from pepbayes.sequencing.reference.candidates import Contenders
from pepbayes.sequencing.reference.describe import DeNovo
from pepbayes.sequencing.reference.forms import letter_masses
from pepbayes.sequencing.reference.index import make_index
from pepbayes.sequencing.reference.matcher import Matcher
from pepbayes.sequencing.reference.proteome import make_proteome
from pepbayes.sequencing.sequencer import search_settings
from pepbayes.sequencing.settings import Instrument
from pepbayes.spectrum import Spectrum
from pepbayes.training import augment, reference, transplant
from pepbayes.training.examples import LEFT_OUT_SHARE, Example, make_examples, split_by_peptide

SEED = 1
# The enzyme, the precursor tolerance, and the share of the spectra so searched. Recalibration
# states the errors truly, as 12 ppm does of those that are drawn here.
SEARCHES = (("trypsin", "12 ppm", 2.0), ("trypsin", "2.5 Da", 0.25), ("none", "20 ppm", 0.3))
# A background, how many of its proteins are kept, and the shares of `reference.FATES`.
REFERENCES = (
    ("massome/human_swissprot", None, (0.8, 0.04, 0.02, 0.02, 0.12)),
    ("proteomes/escherichia_coli", None, (0.25, 0.05, 0.45, 0.05, 0.2)),
    ("proteomes/shewanella_oneidensis", 50, (0.6, 0.05, 0.05, 0.03, 0.27)),
)


def shown(
    examples: list[Example], share: float, coarse: bool, rng: np.random.Generator
) -> Iterator[tuple[Spectrum, Peptide | None]]:
    """As a run has them: few as good as a labelled spectrum, some modified, some of nothing."""
    for number in np.resize(rng.permutation(len(examples)), int(share * len(examples))):
        example, choice = examples[number], rng.random()
        if choice < 0.1 and all(each.mass > 57 for each in example.peptide.all_modifications()):
            example = transplant.add_modification(example, rng)
        for _ in range(rng.integers(3)):
            example = augment.degrade(example, examples[rng.integers(len(examples))], rng)
        spectrum = augment.redraw_precursor(example, coarse, rng)
        if rng.random() < 0.3:
            noise = rng.lognormal(0.0, 0.7, len(spectrum.mz))
            kept = np.sort(np.argsort(-spectrum.intensity * noise)[: rng.integers(12, 60)])
            spectrum = spectrum.with_peaks(spectrum.mz[kept], spectrum.intensity[kept])
        if choice > 0.92:
            other = augment.redraw_precursor(examples[rng.integers(len(examples))], coarse, rng)
            yield replace(spectrum, precursor_mz=other.precursor_mz, charges=other.charges), None
        else:
            yield spectrum, example.peptide


def search(
    data: Path, instrument: Instrument, rng: np.random.Generator
) -> Iterator[reference.ReferenceTrial]:
    paths = sorted(data.glob(f"{instrument}/train/*.mgf.gz"))
    examples = [each for path in paths for each in make_examples(read_mgf(path), instrument)]
    examples = split_by_peptide(examples, LEFT_OUT_SHARE)[1]
    # Many a label of deamidation is an isotope error.
    examples = [e for e in examples if all(abs(m.mass) > 1 for m in e.peptide.all_modifications())]
    peptides = sorted({each.peptide.sequence for each in examples})
    backgrounds = [
        [protein.sequence for protein in read_fasta(data / f"{name}.fasta.gz")][:kept]
        for name, kept, _ in REFERENCES
    ]
    for enzyme, tolerance, share in SEARCHES:
        coarse = tolerance.endswith("Da")
        options = SequenceOptions(
            spectra=("labelled",), enzyme=enzyme, precursor_tolerance=tolerance
        )
        settings = search_settings(options.search(), instrument)
        sequencer = LearnedSequencer(Model.from_arrays(read_model(instrument)), settings)
        matchers = []
        for background, (*_, fates) in zip(backgrounds, REFERENCES, strict=True):
            proteins = background + reference.plant(peptides, fates, rng)
            proteome = make_proteome(proteins, settings.enzyme)
            index = make_index(proteome, letter_masses(settings.fixed_modifications))
            matchers.append(Matcher(sequencer.searcher, index))
        found, labels = [[] for _ in matchers], []
        for number, (spectrum, label) in enumerate(shown(examples, share, coarse, rng)):
            labels.append(label)
            if searches := sequencer.search(spectrum := replace(spectrum, index=number), SEED):
                probability = sequencer.identify(spectrum, searches).probability
                de_novo = DeNovo.of(searches, probability, sequencer.searcher.alphabet.masses)
                for matcher, parts in zip(matchers, found, strict=True):
                    parts += filter(None, [matcher.match(spectrum, de_novo)])
        for matcher, parts in zip(matchers, found, strict=True):
            yield reference.judge(Contenders.join(parts), matcher.index.proteome, labels)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--trials", type=Path, default=Path("build/reference_trials.pickle"))
    options = parser.parse_args()
    if not options.trials.exists():
        rng = np.random.default_rng(SEED)
        trials = [t for each in get_args(Instrument) for t in search(options.data, each, rng)]
        options.trials.parent.mkdir(parents=True, exist_ok=True)
        options.trials.write_bytes(pickle.dumps(trials))
    weights = reference.fit_weights(pickle.loads(options.trials.read_bytes()), SEED)
    write_model(WEIGHTS_FILE, weights.to_arrays(), WEIGHTS)
    print(f"Wrote {WEIGHTS_FILE}")
    print(
        f"Evidence {weights.evidence.round(2)} and a site sharpness of {weights.site_sharpness:.2f}"
    )


if __name__ == "__main__":
    main()
