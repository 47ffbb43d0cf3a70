"""The columns of what the networks see, by name.

Each class lists its fields' widths, and `_starts` turns them into first columns. A new feature goes
at the end of its row, so that an older model is read by adding weights of zero (see `model.py`).
"""

from itertools import accumulate
from typing import Any, NamedTuple, TypeVar

from pepbayes.sequencing.learned.ions import MAIN_IONS, MINOR_IONS
from pepbayes.sequencing.learned.residues import DESCRIPTOR_SIZE, GROUP_COUNT

Layout = TypeVar("Layout", bound=tuple[int, ...])


def _starts(widths: Layout) -> Layout:
    kind: Any = type(widths)
    return kind(*accumulate(widths[:-1], initial=0))


class _Summary(NamedTuple):
    """What kind of spectrum this is. The first four are shares of its root intensity."""

    low_mz: int = 1
    above_precursor: int = 1
    precursor: int = 1
    isotopes: int = 1
    peak_count: int = 1
    median_strength: int = 1
    least_strength: int = 1
    ion_trap: int = 1
    size: int = 0


class _Detail(NamedTuple):
    """The peak of one main ion."""

    tight: int = 1
    loose: int = 1
    rank: int = 1
    isotope: int = 1
    other_charge: int = 1
    error: int = 1
    size: int = 0


SUMMARY, DETAIL = _starts(_Summary()), _starts(_Detail())


class _Site(NamedTuple):
    """One site of the spectrum graph."""

    main: int = 2 * MAIN_IONS
    """Log and root intensity, ion by ion."""
    minor: int = MINOR_IONS
    details: int = DETAIL.size * MAIN_IONS
    is_c_terminus: int = 1
    is_n_terminus: int = 1
    position: int = 1
    total_mass: int = 1
    near_c_terminus: int = 1
    near_n_terminus: int = 1
    charge: int = 3
    """Whether it is 1, above 2, and above 3."""
    pairs: int = 1
    odd_suffix: int = 1
    odd_prefix: int = 1
    summary: int = SUMMARY.size
    tryptic: int = 1
    last_residue: int = 1
    """The prior of the tokens that could end a peptide with this mass."""
    first_residue: int = 1
    tagged: int = 1
    is_blank: int = 1
    in_range: int = 2
    size: int = 0


class _Observed(NamedTuple):
    """A residue and the bond after it, as the spectrum shows them.

    The columns before `fresh` are intensities, which the scorer also predicts from the sequence.
    """

    main: int = 2 * MAIN_IONS
    minor: int = MINOR_IONS
    losses: int = 2
    """Each series after the neutral loss that marks a modification."""
    immonium: int = 1
    internal_a: int = 1
    internal: int = 4
    """Fragments that begin here, of two, three, four and more residues."""
    fresh: int = MINOR_IONS + 8
    """For each column from `minor` on: how tightly it fits a peak that no main ion has."""
    details: int = DETAIL.size * MAIN_IONS
    shared: int = MAIN_IONS
    """Whether another main ion claims the same peak."""
    in_range: int = MAIN_IONS
    tightness: int = 1
    series_balance: int = 1
    ending: int = 2
    """The strongest unclaimed internal fragment that ends here: of 2 or 3 residues, or more."""
    after_proline: int = 1
    """The same among those that begin with a proline, of any length."""
    internal_loss: int = 1
    size: int = 0


class _Sequence(NamedTuple):
    """A residue and the bond after it, as the sequence alone describes them."""

    neighbours: int = 4 * DESCRIPTOR_SIZE
    """The residue before, this one, and the two after."""
    groups_before: int = GROUP_COUNT
    groups_after: int = GROUP_COUNT
    from_start: int = 3
    from_end: int = 3
    charge: int = 3
    length: int = 1
    position: int = 1
    tryptic: int = 1
    prefix_mass: int = 1
    suffix_mass: int = 1
    near_start: int = 1
    near_end: int = 1
    mobile_protons: int = 1
    no_mobile_proton: int = 1
    ends_in_arginine: int = 1
    ends_in_lysine: int = 1
    summary: int = SUMMARY.size
    tagged: int = 1
    blocked: int = 1
    """Whether the N-terminus carries anything."""
    size: int = 0


class _Overall(NamedTuple):
    """A whole peptide against the spectrum."""

    main_roots: int = 1
    """The share of the root intensity that the main ions explain; then what the others add."""
    minor_roots: int = 1
    internal_roots: int = 1
    main_intensity: int = 1
    explained_intensity: int = 1
    left_above_precursor: int = 1
    left_by_rank: int = 4
    """Unexplained peaks among the strongest 5, 12, 24 and 48."""
    strongest_left: int = 1
    main_sum: int = 1
    other_sum: int = 1
    missing_bonds: int = 1
    paired_bonds: int = 1
    longest_gap: int = 1
    series_strength: int = 2
    tightness: int = 1
    trend: int = 1
    length: int = 1
    total_mass: int = 1
    charge: int = 1
    tryptic: int = 1
    summary: int = SUMMARY.size
    size: int = 0


class _Clue(NamedTuple):
    """What the bond network is told of a bond beyond its site and its two residues."""

    fit: int = 1
    """How near the bond's exact mass lies to its site."""
    is_first: int = 1
    immonium: int = 1
    pair: int = 1
    """The internal fragment of the two residues; then without its carbonyl; then of three."""
    pair_a: int = 1
    triple: int = 1
    size: int = 0


SITE, OBSERVED, SEQUENCE = _starts(_Site()), _starts(_Observed()), _starts(_Sequence())
OVERALL, CLUE = _starts(_Overall()), _starts(_Clue())
PREDICTED = OBSERVED.fresh
