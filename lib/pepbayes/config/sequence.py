"""Options of the section `sequence`."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from pepbayes.chemistry.enzymes import parse_enzyme
from pepbayes.chemistry.modifications import ModificationRule
from pepbayes.chemistry.tolerance import Tolerance
from pepbayes.config.base import Options, option
from pepbayes.config.denoise import BinningOptions, ThresholdOptions
from pepbayes.config.published import PublishedOptions
from pepbayes.config.search import (
    PUBLISHED_MODELS,
    Collection,
    Denoising,
    InstrumentChoice,
    Modifications,
    Search,
)
from pepbayes.config.values import Texts, ToleranceOption
from pepbayes.errors import ConfigError

_HLA = {"enzyme": "none", "fixed_modifications": ()}
PRESETS: dict[str, dict[str, Any]] = {
    "hla": _HLA | {"min_length": 8, "max_length": 14, "unknown_charges": (1, 2, 3)},
    "hla_class_2": _HLA | {"min_length": 9, "max_length": 25, "unknown_charges": (2, 3, 4)},
}
_WIDEST_DA = {"precursor_tolerance": 5.0, "fragment_tolerance": 1.0}
_REFERENCE_MASS = 1000.0

Charges = Annotated[tuple[Annotated[int, Field(ge=1, le=6)], ...], Field(min_length=1)]
IsotopeErrors = Annotated[tuple[Annotated[int, Field(ge=-1, le=3)], ...], Field(min_length=1)]


class CandidateSources(Options):
    """Candidates from other tools."""

    files: Texts = option((), "Paths or patterns of other sequencers' or search engines' results")
    pepnovo: bool = option(False, "Run your own PepNovo+; see the section `pepnovo`")
    builtin: bool = option(
        False,
        "Pool them with the built-in candidates. Otherwise those fill in only for a spectrum "
        "that has no other",
    )

    @model_validator(mode="after")
    def _check_source(self) -> Self:
        if not (self.files or self.pepnovo):
            raise ConfigError("no source is named", remedy="Give 'files', or 'pepnovo: true'")
        return self


class PepNovoOptions(Options):
    """Your own copy of PepNovo+, whose licence forbids shipping it."""

    executable: str = option("PepNovo_bin", "The program: a path, or a name on the PATH")
    model_directory: str | None = option(
        None, "Its folder `Models`. By default the one beside the program, or one folder up"
    )
    model: str = option("CID_IT_TRYP", "The model in that folder", pattern=r"^\w+$")
    solutions: int = option(20, "Candidates for each spectrum", ge=1, le=2000)


class SequenceOptions(Options):
    """Which peptides are these?"""

    spectra: Texts = option((), "Paths or patterns of mzML, mzXML, MGF or vendor files")
    samples: str | None = option(
        None, "Instead of `spectra`, a sheet: sample, file; optionally enzyme, instrument"
    )
    preset: Literal["none", "hla", "hla_class_2"] = option(
        "none",
        "Other defaults. hla: no enzyme, no fixed modification, 8 to 14 residues, charges 1 to 3. "
        "hla_class_2: the same with 9 to 25 residues, charges 2 to 4",
    )
    instrument: InstrumentChoice = option(
        "auto",
        "What measured the fragments; it picks the fragment tolerance and the model. auto goes by "
        "each scan's analyser, else by `fragment_tolerance`, else by the scan's peaks",
    )
    precursor_tolerance: ToleranceOption | None = option(
        None,
        "On the neutral mass, in ppm or Da, up to 5 Da. By default 20 ppm; for the published "
        "models their 0.5 Da",
    )
    fragment_tolerance: ToleranceOption | None = option(
        None, "In ppm or Da, up to 1 Da. By default 0.02 Da at high resolution, 0.5 Da in a trap"
    )
    isotope_errors: IsotopeErrors | None = option(
        None,
        "By how many isotopes a precursor may have been picked too high. By default [0, 1]; for "
        "the published models at their own tolerance [0]",
    )
    recalibrate: bool = option(
        True,
        "Learn each file's mass errors from a sample of it, and check each precursor's charge and "
        "monoisotopic peak in the MS1 scans. If false, an answer depends on its own spectrum "
        "alone. For the published models it is false by default",
    )
    unknown_charges: Charges = option((1, 2, 3, 4), "The charges to try where a scan has none")
    enzyme: str = option(
        "trypsin", "none, a name (Lys-C, Glu-C, chymotrypsin...) or a rule such as '[KR]|{P}'"
    )
    fixed_modifications: Texts = option(
        ("Carbamidomethyl:C",), "A Unimod name or a signed mass, then where it goes"
    )
    variable_modifications: Texts = option(
        ("Oxidation:M",), "Likewise, as in 'Acetyl:N-term' or '+79.966:STY'"
    )
    min_length: int = option(4, "The shortest peptide", unit="residues", ge=2, le=48)
    max_length: int = option(40, "The longest peptide", unit="residues", ge=2, le=48)
    model: str = option("learned", "learned, lewis, acquah, or a file from `pepbayes train`")
    effort: Literal["fast", "default", "thorough"] = option(
        "default", "How long to search each spectrum"
    )
    candidates: Literal["builtin", "random", "pepnovo"] | CandidateSources = option(
        "builtin", "Where the chains start: builtin, random, pepnovo, or a section of sources"
    )
    alternatives: int = option(5, "The most peptides listed for a spectrum", ge=1, le=100)
    max_q_value: float = option(
        0.05,
        "Peptides up to this q-value are `confident`, and go on to the other branches. With "
        "`reference` the default is 0.01. For the published models,"
        " those whose probability is at least 1 less this",
        gt=0,
        le=1,
    )
    max_isolation_width: float = option(
        6.0, "A scan with a wider isolation window has the status `dia`", unit="m/z", gt=0
    )
    reference: Texts = option(
        (),
        "Paths or patterns of FASTA files. Their peptides, and those one substitution or unlisted "
        "modification away, compete with the de novo ones",
    )
    proteins: str | None = option(None, "A FASTA file to map answers to; it never steers them")
    threshold: ThresholdOptions = option(ThresholdOptions(), "A method's name, or a section")
    binning: BinningOptions = option(BinningOptions(), "A method's name, or a section")
    published: PublishedOptions = option(PublishedOptions(), "For the models lewis and acquah")
    pepnovo: PepNovoOptions = option(PepNovoOptions(), "For `candidates: pepnovo`")

    @model_validator(mode="before")
    @classmethod
    def _apply_preset(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        as_published = {"recalibrate": False} if given.get("model") in PUBLISHED_MODELS else {}
        with_reference = {"max_q_value": 0.01} if given.get("reference") else {}
        return PRESETS.get(str(given.get("preset")), {}) | as_published | with_reference | given

    @field_validator("enzyme", mode="before")
    @classmethod
    def _check_enzyme(cls, given: Any) -> Any:
        text = "none" if given is None or given is False else given
        if isinstance(text, str):
            parse_enzyme(text)
        return text

    @field_validator("fixed_modifications", "variable_modifications")
    @classmethod
    def _check_modifications(cls, given: tuple[str, ...]) -> tuple[str, ...]:
        named = (text for text in given if text.strip().lower() != "none")
        return tuple(dict.fromkeys(str(ModificationRule.parse(text)) for text in named))

    @field_validator("precursor_tolerance", "fragment_tolerance")
    @classmethod
    def _check_tolerance(cls, given: Tolerance | None, field: Any) -> Tolerance | None:
        if given and given.daltons(_REFERENCE_MASS) > (widest := _WIDEST_DA[field.field_name]):
            raise ConfigError(
                f"{given} is wider than the limit of {widest:g} Da, or {widest * 1000:g} ppm",
                remedy="Check the unit",
            )
        return given

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if bool(self.spectra) == bool(self.samples):
            raise ConfigError(
                "give 'spectra' or 'samples'" + (", not both" if self.spectra else ""),
                remedy="For example, spectra: [runs/*.mzML]",
            )
        if self.reference and self.is_published:
            raise ConfigError(
                f"the model {self.model} takes no reference",
                remedy="Use the model 'learned', or map the answers with 'proteins'",
            )
        if self.min_length > self.max_length:
            raise ConfigError("min_length is above max_length")
        if both := set(self.fixed_modifications) & set(self.variable_modifications):
            raise ConfigError(
                f"'{min(both)}' is both fixed and variable",
                remedy="List it once. To have no fixed modification, write fixed_modifications: []",
            )
        return self

    @property
    def is_published(self) -> bool:
        return self.model in PUBLISHED_MODELS

    @property
    def sources(self) -> CandidateSources | None:
        """Where outside candidates come from, if there are any."""
        if isinstance(self.candidates, CandidateSources):
            return self.candidates
        return CandidateSources(pepnovo=True) if self.candidates == "pepnovo" else None

    @property
    def threshold_method(self) -> str:
        if self.threshold.method != "auto":
            return self.threshold.method
        return "lewis" if self.is_published and self.binning.method == "none" else "none"

    def denoising(self) -> Denoising:
        threshold = self.threshold.model_copy(update={"method": self.threshold_method})
        return Denoising(
            threshold=threshold if threshold.method != "none" or threshold.deisotope else None,
            binning=self.binning if self.binning.method != "none" else None,
        )

    def modifications(self) -> Modifications:
        return Modifications(
            fixed_modifications=tuple(map(ModificationRule.parse, self.fixed_modifications)),
            variable_modifications=tuple(map(ModificationRule.parse, self.variable_modifications)),
        )

    def search(self) -> Search:
        """What decides the peptides, with every default that depends on the model filled in."""
        as_published = self.is_published and self.precursor_tolerance is None
        tolerance = Tolerance(0.5, "Da") if as_published else Tolerance(20.0, "ppm")
        alone = self.sources and not self.sources.builtin
        return self.select(
            Search,
            **vars(self.modifications()),
            candidates="none" if alone else "random" if self.candidates == "random" else "builtin",
            precursor_tolerance=self.precursor_tolerance or tolerance,
            isotope_errors=self.isotope_errors or ((0,) if as_published else (0, 1)),
            published=self.published if self.is_published else None,
        )

    def collection(self) -> Collection:
        return self.select(Collection, search=self.search(), has_reference=bool(self.reference))

    def warnings(self) -> list[str]:
        found = [f"threshold.{each}" for each in self.threshold.unused(self.threshold_method)]
        if self.changed("published") and not self.is_published:
            found.append("published has no effect, as the model is neither lewis nor acquah")
        if self.changed("pepnovo") and not (self.sources and self.sources.pepnovo):
            found.append("pepnovo has no effect, as the candidates do not come from it")
        if self.is_published and self.published.steps and self.changed("effort"):
            found.append("effort has no effect on the chain, as published.steps is set")
        return found
