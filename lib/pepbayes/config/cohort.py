"""The options of the branch `cohort`."""

from typing import Annotated, Any, Literal, Self, get_args

from pydantic import Field, model_validator

from pepbayes.config.base import Options, option
from pepbayes.config.cohort_settings import BatchCorrection, Method, MissingValues, Scale
from pepbayes.config.cohort_values import Arcs, Contrasts, Methods, Mz
from pepbayes.config.massome import MassomeOptions
from pepbayes.config.values import Texts, ToleranceOption
from pepbayes.errors import ConfigError

QUANTIFIED = "quantified"


class ProcessingOptions(Options):
    """From raw spectra to peaks. Windows are in peak widths at half height, which are measured."""

    mz_range: tuple[Mz, Mz] | None = option(None, "Trim to [low, high].", unit="m/z")
    resolution: float | None = option(
        None, "m/z over the peak width, in place of the measured width.", ge=10, le=1e6
    )
    width_model: Literal["power", "linear"] = option(
        "power", "How width grows with m/z. `linear` is Alterovitz's model."
    )
    transform: Literal["sqrt", "log", "none"] = option(
        "sqrt", "Evens out the noise for smoothing and peak picking. Heights are given without it."
    )
    smoothing: Literal["savitzky_golay", "wavelet", "none"] = option(
        "savitzky_golay", "The smoother."
    )
    smoothing_widths: float = option(
        1.0, "Savitzky and Golay's window.", unit="widths", gt=0, le=10
    )
    baseline: Literal["snip", "top_hat", "none"] = option("snip", "How the baseline is estimated.")
    baseline_widths: float = option(4.0, "The baseline's half window.", unit="widths", ge=1, le=100)
    normalisation: Literal["root_tic", "tic", "none"] = option(
        "root_tic",
        "`tic` divides by the mean height. `root_tic` divides by the squared mean of the heights' "
        "roots, which one large peak moves far less.",
    )
    align: bool = option(True, "Warp each spectrum onto the others, or onto `reference_masses`.")
    reference_masses: tuple[Mz, ...] = option((), "Known peaks to align to.", unit="m/z")
    max_shift_widths: float = option(
        4.0, "The largest shift to look for.", unit="widths", gt=0, le=50
    )
    min_snr: float = option(4.0, "A peak's least height over the noise.", ge=1)
    min_fraction: float = option(
        0.25,
        "Keep the peaks that are picked in at least this share of the spectra. A fifth of it "
        "is enough for a strong peak, which may be a small class's.",
        ge=0,
        le=1,
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.mz_range and self.mz_range[0] >= self.mz_range[1]:
            raise ConfigError("'mz_range' is empty", remedy="Write [low, high]")
        return self

    def warnings(self) -> list[str]:
        idle = {
            "reference_masses": not self.align and "'align: false'",
            "max_shift_widths": not self.align and "'align: false'",
            "width_model": self.resolution and "'resolution'",
            "smoothing_widths": self.smoothing == "none" and "'smoothing: none'",
            "baseline_widths": self.baseline == "none" and "'baseline: none'",
        }
        return _without_effect(self, idle)


class AliasOptions(Options):
    """Peaks that are one protein at different charges."""

    max_charge: int = option(3, "The highest charge; 1 turns the search off.", ge=1, le=3)
    tolerance: ToleranceOption | None = option(
        None,
        "How far an alias may lie from its expected m/z. By default the peak's standard deviation "
        "for raw spectra, and 1500 ppm for a table.",
    )
    min_probability: float = option(0.5, "The least probability at which to merge.", ge=0.05, le=1)

    def warnings(self) -> list[str]:
        off = self.max_charge == 1 and "'max_charge: 1'"
        return _without_effect(self, {"tolerance": off, "min_probability": off})


class ClassifierOptions(Options):
    """The classifiers, and how they are judged."""

    methods: Methods = option(get_args(Method), "Which to fit.", min_length=1)
    folds: int = option(5, "Folds of subjects; fewer if the classes are smaller.", ge=2, le=100)
    select_peaks: int | None = option(
        None, "Use only so many peaks: those that best separate the classes in each fold.", ge=1
    )
    networks: int = option(
        10,
        "`bayesian_network` averages the blankets of so many networks, each from a bootstrap "
        "sample. With 1 it is the blanket of a single network of all samples.",
        ge=1,
        le=200,
    )
    permutations: int = option(
        0,
        "Repeat the whole cross-validation so many times with shuffled labels, for a p-value.",
        ge=0,
        le=10_000,
    )

    def warnings(self) -> list[str]:
        absent = "bayesian_network" not in self.methods and "these 'methods'"
        return _without_effect(self, {"networks": absent})


class NetworkOptions(Options):
    """The Bayesian network."""

    search: Literal["anneal", "k2", "k2_random"] = option(
        "anneal",
        "`anneal` does not depend on the order of the peaks. `k2` is the paper's greedy search, "
        "with the class first and then the peaks in order; `k2_random` shuffles that order.",
    )
    score: Literal["bdeu", "k2"] = option("bdeu", "The marginal likelihood's Dirichlet prior.")
    prior_samples: float = option(10.0, "BDeu's equivalent sample size.", ge=0.001, le=1000)
    max_parents: int = option(3, "The most parents of a node.", ge=1, le=5)
    sparsity: Annotated[float, Field(ge=0, le=10)] | Literal["auto"] = option(
        "auto",
        "An arc has prior odds of (nodes - 1) ^ -sparsity. The paper's is 0. `auto` spares "
        "the pairs whose ranks correlate beyond chance, and asks of other pairs more than "
        "shuffled peaks achieve.",
    )
    interaction_odds: float = option(
        1.0,
        "The prior odds of an arc between correlated proteins that the `massome` lists as "
        "partners. 10 is a fair choice; with 1 the massome plays no part.",
        ge=1,
        le=1e4,
    )
    states: Annotated[int, Field(ge=2, le=5)] | Literal["auto"] = option(
        "auto",
        "Each peak is cut into so many equally common states. `auto` is 3, or 4 from 100 cases.",
    )
    cases: Literal["subjects", "samples"] = option(
        "subjects",
        "`subjects` averages a subject's samples. `samples` counts each as independent evidence.",
    )
    top_fraction: float = option(
        1.0, "Keep this share of the peaks, the strongest. The paper's is 0.1.", gt=0, le=1
    )
    max_peaks: int = option(
        1200,
        "Of more peaks, keep the strongest and those that best separate the classes.",
        ge=1,
        le=20_000,
    )
    bootstraps: int = option(100, "Resamples of subjects behind `support`.", ge=0, le=10_000)
    required: Arcs = option((), "Arcs such as `class -> 7766.4`. An m/z names the nearest peak.")
    forbidden: Arcs = option((), "Likewise; `*` is every node, as in `'* -> class'`.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if any("*" in arc for arc in self.required):
            raise ConfigError("a required arc cannot have '*'", remedy="Name both of its ends")
        return self

    def warnings(self) -> list[str]:
        idle = {
            "prior_samples": self.score == "k2" and "'score: k2'",
            "interaction_odds": self.sparsity != "auto" and "a fixed 'sparsity'",
        }
        return _without_effect(self, idle)


class CohortOptions(Options):
    """Give `samples`, or `peak_table`, or `protein_table` with `samples`."""

    samples: str | None = option(
        None,
        "A sheet of raw spectra: sample, file, class; optional: spot, scans, subject, batch. With "
        "`protein_table`, one of its runs: sample, class; optional: run, subject, batch.",
    )
    peak_table: str | None = option(
        None,
        "A table: sample, class; optional: subject, batch; then a column for each m/z or name. "
        "`quantified` takes the amounts of `quantify`, with its `group` as the class.",
    )
    protein_table: str | None = option(
        None,
        "A row for each protein and a column for each run, as MaxQuant, DIA-NN, FragPipe or any "
        "other program wrote it. `quantified` takes the proteins of `quantify`.",
    )
    covariates: Texts = option(
        (), "Columns of the sheet or the `peak_table` to adjust for: numbers, or categories."
    )
    contrasts: Contrasts = option(
        (), "Pairs of classes to test, the first over the second. By default each over `reference`."
    )
    reference: str | None = option(
        None,
        "The class that others are compared with. By default one called control, normal, healthy "
        "or the like, or else the first by name.",
    )
    scale: Scale = option(
        "auto",
        "What a table holds. `auto` takes small values for `log2` if many are negative, or if they "
        "vary as little as logarithms do, and says so.",
    )
    missing_values: MissingValues = option(
        "auto",
        "What an empty cell means: too low to detect, or not looked for. `auto` is `undetected` "
        "for proteins and `unmeasured` for peaks. An intensity of 0 is always undetected.",
    )
    normalisation: Literal["median", "none"] = option(
        "median",
        "Of a protein table. `median` takes off each run's median log ratio to the others, among "
        "the steadier half of the proteins that most runs have.",
    )
    batch_correction: BatchCorrection = option(
        "auto",
        "Bring each peak to one level in all batches, for the classifiers and the network. "
        "`auto` does unless batch and class are confounded.",
    )
    correct_new_batches: bool = option(
        False,
        "Also level a batch that the model has not seen, if it has 8 samples. This is right only "
        "if it holds the classes in the usual proportions.",
    )
    processing: ProcessingOptions = option(ProcessingOptions(), "From raw spectra to peaks.")
    aliases: AliasOptions = option(AliasOptions(), "One protein at several charges.")
    classifiers: ClassifierOptions = option(ClassifierOptions(), "The classifiers.")
    network: NetworkOptions = option(NetworkOptions(), "The Bayesian network.")
    massome: MassomeOptions | None = option(None, "Name the peaks.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        own_sheet = self.protein_table or self.peak_table == QUANTIFIED
        if self.peak_table and self.protein_table:
            raise ConfigError("has both 'peak_table' and 'protein_table'", remedy="Remove one")
        if not own_sheet and bool(self.samples) == bool(self.peak_table):
            raise ConfigError(
                "needs one of 'samples', 'peak_table' and 'protein_table'",
                remedy="Name a sheet of raw spectra or a table of peaks, not both",
            )
        if self.protein_table and not (self.samples or self.quantified):
            remedy = "Name a sheet with the columns sample and class"
            raise ConfigError("'protein_table' needs 'samples'", remedy=remedy)
        for name in self.covariates:
            if name.lower() in ("sample", "class", "subject", "run", "file"):
                remedy = "Remove it: the sheet's sample, class and subject are always used"
                raise ConfigError(f"'{name}' cannot be a covariate", remedy=remedy)
        if len({name.lower() for name in self.covariates}) < len(self.covariates):
            raise ConfigError("'covariates' names a column twice", remedy="Remove one")
        if self.network.interaction_odds > 1 and not self.massome:
            raise ConfigError("'interaction_odds' needs a 'massome'", remedy="Add one")
        return self

    @property
    def quantified(self) -> str | None:
        """The option that takes its table from `quantify`, if one does."""
        tables = {"peak_table": self.peak_table, "protein_table": self.protein_table}
        return next((name for name, table in tables.items() if table == QUANTIFIED), None)

    def warnings(self) -> list[str]:
        table = self.peak_table or self.protein_table
        source = (
            "'protein_table'" if self.protein_table else "'peak_table'" if table else "'samples'"
        )
        quantified = self.quantified and f"'{self.quantified}: quantified'"
        idle = {
            "processing": table and source,
            "scale": quantified or (not table and source),
            "missing_values": not table and source,
            "normalisation": not self.protein_table and source,
            "aliases": quantified or (self.protein_table and source),
            "correct_new_batches": self.batch_correction == "never" and "'batch_correction: never'",
        }
        return _without_effect(self, idle)


def _without_effect(section: Options, idle: dict[str, Any]) -> list[str]:
    """`idle` gives, for each option, the setting that voids it or something false."""
    named = (name for name, reason in idle.items() if reason and section.changed(name))
    return [f"'{name}' has no effect with {idle[name]}" for name in named]
