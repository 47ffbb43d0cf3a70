"""Isotope envelopes, and the clusters of them that are fitted together."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pepbayes.chemistry.ions import Ion
from pepbayes.chemistry.isotopes import IsotopePattern
from pepbayes.spectrum import Floats

MARGIN_DA = 2.5
"""Baseline fitted on either side of a cluster."""

_VISIBLE = 1e-3
_ONE_PEAK_DA = 0.4
_SHARED_SHAPE_DA = 30.0
_MARGIN_BLURS = 7.0
_TILE_ENVELOPES, _TILE_DA = 40, 15.0
"""A longer chain is cut into tiles of at least so many envelopes, over at least so many Da."""
_TILE_OVERLAP_DA = 3.0


@dataclass(frozen=True, eq=False)
class Envelope:
    """The isotope peaks of one ion."""

    target: str
    ion: Ion
    natives: tuple[str, ...] = ()
    """The targets that its own is a standard for."""
    is_adduct: bool = False
    """Whether it is a further form of its target, beside the main one."""
    free_enrichment: bool = False
    blur: float = 0.0
    """Where the spectrum does not resolve its isotopes, roughly the hump's standard deviation."""

    @property
    def name(self) -> str:
        return f"{self.target} +{self.ion.adduct}" if self.is_adduct else self.target

    @cached_property
    def pattern(self) -> IsotopePattern:
        return self.ion.pattern()

    @cached_property
    def peaks(self) -> IsotopePattern:
        """One line an isotope peak."""
        return self.ion.pattern(_ONE_PEAK_DA)

    @property
    def spacing(self) -> float:
        """Roughly the m/z from one isotope peak to the next."""
        return 1 / abs(self.ion.charge)

    @property
    def margin(self) -> float:
        """The m/z on either side that is fitted with it."""
        return MARGIN_DA * self.spacing + _MARGIN_BLURS * self.blur

    @cached_property
    def span(self) -> tuple[float, float]:
        """The m/z of the first and the last peak that can be seen, at any enrichment allowed."""
        patterns = [self.peaks]
        if self.free_enrichment:
            ions = (replace(self.ion, enrichment=end) for end in (1e-3, 1.0))
            patterns = [ion.pattern(_ONE_PEAK_DA) for ion in ions]
        peaks = (
            pair for each in patterns for pair in zip(each.masses, each.abundances, strict=True)
        )
        visible = [mz for mz, abundance in peaks if abundance > _VISIBLE]
        return min(visible), max(visible)


class Lines(NamedTuple):
    """The isotope lines of all a cluster's envelopes."""

    mz: Floats
    abundance: Floats
    spread: Floats
    """The standard deviation of the fine structure inside the line."""
    owner: NDArray[np.int64]
    """The envelope's position in its cluster."""

    @staticmethod
    def of(patterns: Iterable[IsotopePattern]) -> "Lines":
        rows = [
            (*line, owner)
            for owner, pattern in enumerate(patterns)
            for line in zip(pattern.masses, pattern.abundances, pattern.spreads, strict=True)
            if line[1] > 2e-5
        ]
        mz, abundance, spread, owner = np.array(rows).T.copy()
        return Lines(mz, abundance, spread, owner.astype(np.int64))


@dataclass(frozen=True, eq=False)
class Cluster:
    """Envelopes that overlap, or belong together, and so share a peak shape and a baseline."""

    envelopes: tuple[Envelope, ...]
    guests: frozenset[Envelope] = frozenset()
    """Those that reach in from neighbouring tiles: fitted here too, but reported there."""
    _resolved: dict[int, Lines] = field(default_factory=dict, repr=False, init=False)

    @property
    def hosts(self) -> list[Envelope]:
        return [each for each in self.envelopes if each not in self.guests]

    @cached_property
    def blur(self) -> float:
        return max(envelope.blur for envelope in self.envelopes)

    @cached_property
    def peaks(self) -> Lines:
        """One line an isotope peak."""
        return Lines.of(envelope.peaks for envelope in self.envelopes)

    @cached_property
    def spacing(self) -> float:
        return min(envelope.spacing for envelope in self.envelopes)

    @cached_property
    def bounds(self) -> tuple[float, float]:
        """The m/z range that is fitted."""
        overlap = _TILE_OVERLAP_DA * self.spacing if self.guests else 0.0
        return (
            min(each.span[0] - each.margin for each in self.hosts) - overlap,
            max(each.span[1] + each.margin for each in self.hosts) + overlap,
        )

    @cached_property
    def centre(self) -> float:
        """The m/z at which the cluster's peak width is stated."""
        return float(np.average(self.peaks.mz, weights=self.peaks.abundance))

    def lines(self, width: float) -> Lines:
        """With as much fine structure as peaks of this standard deviation can show."""
        level = math.floor(math.log2(min(width, 0.4 * self.spacing)))
        if level not in self._resolved:
            patterns = (envelope.pattern.merged(2.0**level) for envelope in self.envelopes)
            self._resolved[level] = Lines.of(patterns)
        return self._resolved[level]

    def __len__(self) -> int:
        return len(self.envelopes)


def cluster_envelopes(envelopes: Sequence[Envelope]) -> list[Cluster]:
    """Group envelopes that reach into each other's margins, and natives with nearby standards.

    A standard then fixes the position and shape of a native too weak to show its own.
    """
    reach = {each: each.span[1] + each.margin + each.spacing / 2 for each in envelopes}
    forms = {(each.target, each.is_adduct and each.ion.adduct): each for each in envelopes}
    for (_, adduct), standard in forms.items():
        for native in filter(None, (forms.get((name, adduct)) for name in standard.natives)):
            lighter, heavier = sorted((standard, native), key=lambda each: each.span)
            if heavier.span[0] - lighter.span[0] < _SHARED_SHAPE_DA * standard.spacing:
                reach[lighter] = max(reach[lighter], heavier.span[0])
    return [each for chain in chain_envelopes(reach) for each in tile_chain(chain, Cluster)]


def chain_envelopes(reach: Mapping[Envelope, float]) -> list[tuple[Envelope, ...]]:
    """Runs of envelopes, each of which starts within the `reach` (an m/z) of an earlier one."""
    groups: list[list[Envelope]] = []
    end = -math.inf
    for envelope in sorted(reach, key=lambda each: each.span):
        if envelope.span[0] > end:
            groups.append([])
        groups[-1].append(envelope)
        end = max(end, reach[envelope])
    return list(map(tuple, groups))


def tile_chain(chain: Sequence[Envelope], kind: type[Cluster]) -> Iterator[Cluster]:
    """One cluster, unless the chain is long: a fit costs the cube of its number of envelopes.

    An envelope is only bound up with those that it overlaps, so a tile that is fitted together with
    all that reach into its window gives the areas that the whole chain would.
    """
    starts, ends = np.array([each.span for each in chain]).T
    blurs = 3 * np.array([each.blur for each in chain])
    first = 0
    while first < len(chain):
        wide_enough = int(starts.searchsorted(starts[first] + _TILE_DA * chain[first].spacing))
        last = max(first + _TILE_ENVELOPES, wide_enough)
        hosts = tuple(chain[first:last])
        low, high = kind(hosts).bounds
        overlap = _TILE_OVERLAP_DA * max(each.spacing for each in hosts)
        near = np.flatnonzero((ends + blurs > low - overlap) & (starts - blurs < high + overlap))
        guests = [chain[at] for at in near.tolist() if not first <= at < last]
        yield kind((*hosts, *guests), frozenset(guests))
        first = last
