"""How well a model does on labelled spectra, by the sequencer that users run."""

from collections.abc import Iterable

from pepbayes.chemistry.proforma import Peptide
from pepbayes.sequencing.evaluation import Verdict, right_residues
from pepbayes.sequencing.learned.search import Budget
from pepbayes.sequencing.learned.sequencer import LearnedSequencer
from pepbayes.sequencing.results import Identification
from pepbayes.sequencing.settings import Effort
from pepbayes.training.cases import Case


def assess(cases: Iterable[Case], effort: Effort | Budget = "default") -> list[Verdict]:
    """Sequence each case with its searcher's model and options."""
    return [
        verdict(case.example.peptide, sequencer.sequence(case.spectrum, seed=1))
        for case in cases
        for sequencer in [LearnedSequencer.over(case.searcher, effort)]
    ]


def verdict(label: Peptide, found: Identification) -> Verdict:
    """An identification beside its label."""
    if found.peptide is None:
        return Verdict(len(label))
    right = right_residues(label.residue_masses(), Peptide.parse(found.peptide).residue_masses())
    chance = found.probability
    return Verdict(len(label), right, chance, chance, found.residue_probabilities)
