"""The resolved options that decide one file's peptides, as plain values that a rule can track."""

from typing import Any, Literal, TypedDict

InstrumentChoice = Literal["auto", "ion_trap", "high_resolution"]
PUBLISHED_MODELS = ("lewis", "acquah")


class Search(TypedDict):
    """`SequenceOptions.search` makes one; each key is described there."""

    model: str
    effort: Literal["fast", "default", "thorough"]
    candidates: Literal["builtin", "random", "none"]
    """What joins any outside candidates."""
    instrument: InstrumentChoice
    precursor_tolerance: str
    fragment_tolerance: str | None
    isotope_errors: list[int]
    enzyme: str
    fixed_modifications: list[str]
    variable_modifications: list[str]
    unknown_charges: list[int]
    min_length: int
    max_length: int
    alternatives: int
    max_isolation_width: float
    published: dict[str, Any] | None
