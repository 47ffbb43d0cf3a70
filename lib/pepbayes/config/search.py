"""The settings of the jobs of the branch `sequence`: its options, resolved and parsed."""

from dataclasses import dataclass, fields, replace
from typing import Literal

from pepbayes.chemistry.modifications import ModificationRule
from pepbayes.chemistry.tolerance import Tolerance
from pepbayes.config.denoise import BinningOptions, ThresholdOptions
from pepbayes.config.published import PublishedOptions

InstrumentChoice = Literal["auto", "ion_trap", "high_resolution"]
PUBLISHED_MODELS = ("lewis", "acquah")


@dataclass(frozen=True, kw_only=True)
class Modifications:
    """The modifications that a peptide may carry."""

    fixed_modifications: tuple[ModificationRule, ...]
    variable_modifications: tuple[ModificationRule, ...]


@dataclass(frozen=True, kw_only=True)
class Acquisition(Modifications):
    """How a file's peptides were made and measured: what any sequencer must be told."""

    instrument: InstrumentChoice
    precursor_tolerance: Tolerance
    fragment_tolerance: Tolerance | None
    enzyme: str
    unknown_charges: tuple[int, ...]
    max_isolation_width: float


@dataclass(frozen=True, kw_only=True)
class Search(Acquisition):
    """All that decides a spectrum's peptides. `SequenceOptions` describes each field."""

    model: str
    effort: Literal["fast", "default", "thorough"]
    candidates: Literal["builtin", "random", "none"]
    """What joins any outside candidates."""
    isotope_errors: tuple[int, ...]
    min_length: int
    max_length: int
    alternatives: int
    published: PublishedOptions | None

    def acquisition(self) -> Acquisition:
        """Without what is particular to our own sequencers."""
        return Acquisition(**{each.name: getattr(self, each.name) for each in fields(Acquisition)})

    def for_recalibration(self) -> "Search":
        """The quick search of a file's sample, which is the same whatever model follows."""
        return replace(
            self,
            model="learned",
            effort="fast",
            candidates="builtin",
            alternatives=1,
            published=None,
        )


@dataclass(frozen=True, kw_only=True)
class Digestion:
    """What the index of a reference depends on."""

    enzyme: str
    fixed_modifications: tuple[ModificationRule, ...]


@dataclass(frozen=True, kw_only=True)
class Denoising:
    """The steps before sequencing that have something to do, with their methods resolved."""

    threshold: ThresholdOptions | None
    binning: BinningOptions | None


@dataclass(frozen=True, kw_only=True)
class PepNovoProgram:
    """The user's own PepNovo+, found. `PepNovoOptions` describes each field."""

    executable: str
    model_directory: str
    model: str
    solutions: int


@dataclass(frozen=True, kw_only=True)
class Collection:
    """What decides which peptides are confident, and what is said of each file."""

    search: Search
    max_q_value: float
    has_reference: bool
    recalibrate: bool
