"""An example posed as a search: with options that a user might have chosen, and its answer."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from pepbayes.chemistry.enzymes import parse_enzyme
from pepbayes.chemistry.modifications import ModificationRule
from pepbayes.chemistry.tolerance import Tolerance
from pepbayes.errors import ConfigError
from pepbayes.sequencing.alphabet import Alphabet, Codes
from pepbayes.sequencing.learned.hypotheses import Hypothesis
from pepbayes.sequencing.learned.model import Model
from pepbayes.sequencing.learned.peaks import Peaks
from pepbayes.sequencing.learned.search import Searcher, make_tables
from pepbayes.sequencing.settings import DEFAULT_FRAGMENT_TOLERANCE, Instrument, SearchSettings
from pepbayes.sequencing.space import Blocks
from pepbayes.spectrum import Spectrum
from pepbayes.training import augment
from pepbayes.training.examples import Example, Rules, modification_rules

# Searched for although absent, so that a modification in the alphabet is no hint.
_ABSENT = tuple(
    ModificationRule.parse(text)
    for text in ("+79.966:STY", "+42.011:N-term", "+42.011:K", "+15.995:P", "+14.016:R", "+8.014:K")
)
_COARSE_SHARE = {"high_resolution": 0.08, "ion_trap": 0.25}


@dataclass(frozen=True)
class Case:
    """`truth` is the hypothesis that holds the label."""

    example: Example
    searcher: Searcher
    spectrum: Spectrum
    peaks: Peaks
    label: Codes
    hypotheses: list[Hypothesis]
    truth: Hypothesis


class CaseMaker:
    """Keeps a searcher for each set of options. They share the model, whose arrays may change."""

    def __init__(self, model: Model, rng: np.random.Generator) -> None:
        self.model, self.rng = model, rng
        self._tables: dict[tuple[Rules, Rules], tuple[Alphabet, Blocks]] = {}
        self._searchers: dict[tuple[Rules, Rules, Instrument, bool, bool], Searcher] = {}

    def pose(
        self,
        example: Example,
        *,
        coarse: bool = False,
        tryptic: bool = True,
        charge_known: bool = True,
        recalibrated: bool = False,
        also: Rules = (),
    ) -> Case | None:
        """`None` if no search could find the label. A non-tryptic label gets no enzyme."""
        fixed, variable = modification_rules(example.peptide)
        variable += also if len(variable) == 1 else ()
        try:
            searcher = self._searcher(
                fixed, variable, example.instrument, coarse, tryptic and example.is_tryptic
            )
        except ConfigError:
            return None
        label = searcher.alphabet.encode(example.peptide)
        if label is None or len(example.spectrum.mz) < 3:
            return None
        if recalibrated and not coarse:
            spectrum = augment.recalibrated(example, self.rng)
        else:
            spectrum = augment.redraw_precursor(example, coarse, self.rng)
        spectrum = spectrum if charge_known else replace(spectrum, charges=())
        peaks = searcher.peaks(spectrum)
        hypotheses, mass = (
            searcher.hypotheses(spectrum, peaks),
            searcher.alphabet.masses[label].sum(),
        )
        for each in hypotheses:
            if each.charge == example.charge and each.low <= mass <= each.high:
                return Case(example, searcher, spectrum, peaks, label, hypotheses, each)
        return None

    def pose_at_random(self, example: Example) -> Case | None:
        """With options drawn from those in use."""
        rng = self.rng
        return self.pose(
            example,
            coarse=rng.random() < _COARSE_SHARE[example.instrument],
            tryptic=rng.random() > 0.04,
            charge_known=rng.random() > 0.1,
            recalibrated=rng.random() < 0.35,
            also=(_ABSENT[rng.integers(len(_ABSENT))],) if rng.random() < 0.15 else (),
        )

    def stream(self, examples: list[Example], blurred_share: float) -> Iterator[Case]:
        """Fresh variants of the examples, epoch after epoch."""
        rng = self.rng
        by_class = {
            instrument: [each for each in examples if each.instrument == instrument]
            for instrument in DEFAULT_FRAGMENT_TOLERANCE
        }
        while True:
            for index in rng.permutation(len(examples)):
                peers = by_class[examples[index].instrument]
                example = augment.vary(examples[index], peers[rng.integers(len(peers))], rng)
                if example.instrument == "high_resolution" and rng.random() < blurred_share:
                    example = augment.blur(example, rng)
                if case := self.pose_at_random(example):
                    yield case

    def _searcher(
        self, fixed: Rules, variable: Rules, instrument: Instrument, coarse: bool, tryptic: bool
    ) -> Searcher:
        key = (fixed, variable, instrument, coarse, tryptic)
        if key not in self._searchers:
            settings = SearchSettings(
                Tolerance.parse("2.5 Da" if coarse else "20 ppm"),
                Tolerance.parse(DEFAULT_FRAGMENT_TOLERANCE[instrument]),
                parse_enzyme("trypsin" if tryptic else "none"),
                fixed,
                variable,
                isotope_errors=(0,) if coarse else (0, 1),
            )
            if (fixed, variable) not in self._tables:
                self._tables[fixed, variable] = make_tables(settings)
            tables = self._tables[fixed, variable]
            self._searchers[key] = Searcher(self.model, settings, instrument, tables)
        return self._searchers[key]
