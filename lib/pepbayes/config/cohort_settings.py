"""What each job of the cohort depends on. A field means what the option of its name does."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, get_args

from pepbayes.chemistry.tolerance import Tolerance

Scale = Literal["auto", "intensity", "log2", "log10", "ln"]
MissingValues = Literal["auto", "undetected", "unmeasured"]
BatchCorrection = Literal["auto", "always", "never"]
Method = Literal[
    "naive_bayes",
    "decision_tree",
    "svm",
    "logistic_regression",
    "random_forest",
    "bayesian_network",
]


@dataclass(frozen=True)
class ProcessingSettings:
    """From a raw spectrum to its peaks. Windows are in peak widths."""

    mz_range: Sequence[float] | None = None
    resolution: float | None = None
    width_model: Literal["power", "linear"] = "power"
    transform: Literal["sqrt", "log", "none"] = "sqrt"
    smoothing: Literal["savitzky_golay", "wavelet", "none"] = "savitzky_golay"
    smoothing_widths: float = 1.0
    baseline: Literal["snip", "top_hat", "none"] = "snip"
    baseline_widths: float = 4.0
    normalisation: Literal["root_tic", "tic", "none"] = "root_tic"
    align: bool = True
    reference_masses: Sequence[float] = ()
    max_shift_widths: float = 4.0
    min_snr: float = 4.0


@dataclass(frozen=True)
class TableSettings:
    """How a table's numbers are to be taken."""

    scale: Scale = "auto"
    missing_values: MissingValues = "auto"
    normalisation: Literal["median", "none"] = "median"


@dataclass(frozen=True)
class AliasLimits:
    """What may count as one protein at two charges."""

    max_charge: int = 3
    tolerance: Tolerance | None = None
    min_probability: float = 0.5


@dataclass(frozen=True)
class NodeSettings:
    """Which peaks become nodes, how they are cut, and what is known of their arcs."""

    states: int | Literal["auto"] = "auto"
    max_peaks: int = 1200
    top_fraction: float = 1.0
    cases: Literal["subjects", "samples"] = "subjects"
    required: Sequence[tuple[str, str]] = ()
    forbidden: Sequence[tuple[str, str]] = ()
    max_parents: int = 3
    bootstraps: int = 100
    batch_correction: BatchCorrection = "auto"
    aliases: AliasLimits = field(default_factory=AliasLimits)
    seed: int = 1


@dataclass(frozen=True)
class NetworkSettings:
    """The score, its prior and the search."""

    search: Literal["anneal", "k2", "k2_random"] = "anneal"
    score: Literal["bdeu", "k2"] = "bdeu"
    prior_samples: float = 10.0
    max_parents: int = 3
    sparsity: float | Literal["auto"] = "auto"
    interaction_odds: float = 1.0
    seed: int = 1


@dataclass(frozen=True)
class ClassifierSettings:
    """What is fitted, in each fold and to all samples."""

    methods: Sequence[Method] = get_args(Method)
    folds: int = 5
    select_peaks: int | None = None
    networks: int = 10
    batch_correction: BatchCorrection = "auto"
    correct_new_batches: bool = False
    aliases: AliasLimits = field(default_factory=AliasLimits)
    network: NetworkSettings = field(default_factory=NetworkSettings)
    seed: int = 1
