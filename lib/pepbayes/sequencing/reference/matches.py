"""Each contest's winner as users read it: its proteins, its change, and how sure each part is."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pepbayes.sequencing.reference.candidates import ORIGINS, REFERENCE, VARIANT, Contenders
from pepbayes.sequencing.reference.decoys import logistic
from pepbayes.sequencing.reference.index import ProteomeIndex, occurrences, unpack
from pepbayes.sequencing.reference.proteome import locate, open_ends, stretch
from pepbayes.sequencing.reference.rescoring import Decisions
from pepbayes.sequencing.results import Alternative
from pepbayes.spectrum import Floats

_SAME_SHIFT_DA = 0.05


@dataclass(frozen=True, kw_only=True)
class ReferenceMatch:
    """The tables `matches` and `peptides` describe the fields of the same names."""

    scan: int
    rank: int
    peptide: str
    sequence: str
    charge: int
    precursor_mz: float
    mass_error_ppm: float
    isotope_error: int
    origin: str
    change: str | None
    change_name: str | None
    site_probabilities: list[float] | None
    mass_shift: float | None
    decoy: bool
    proteins: list[int]
    """Positions among the reference's proteins."""
    starts: list[int]
    before: str
    after: str
    score: float
    related: float
    """The chance that it is no chance hit."""
    probability: float
    residue_probabilities: list[float]
    relatives: list[Alternative]
    """The other peptides of its family."""
    features: dict[str, float]


def list_matches(
    candidates: Contenders, decisions: Decisions, index: ProteomeIndex
) -> Iterator[ReferenceMatch]:
    """In the order of the contests."""
    standings, proteome = decisions.standings, index.proteome
    bounds = np.flatnonzero(np.diff(candidates.contests(), prepend=-1, append=-1)).tolist()
    features = _features(candidates.take(standings.winners), decisions, index)
    for contest, row in enumerate(standings.winners.tolist()):
        kin = [each for each in range(*bounds[contest : contest + 2]) if standings.shares[each] > 0]
        start, length = unpack(int(candidates.span[row]))
        places = occurrences(index, start, length)
        proteins, offsets = locate(proteome, places)
        firsts = np.diff(proteins, prepend=-1) > 0
        flanked = stretch(proteome, int(places[0]) - 1, length + 2).replace("*", "-")
        related = float(logistic(decisions.scores[contest]))
        probability = float(decisions.probabilities[contest])
        changed, position = candidates.origin[row] != REFERENCE, int(candidates.position[row])
        sites = _site_probabilities(candidates, standings.shares, row, kin) if changed else None
        others = [each for each in kin if each != row]
        spare = (related - probability) / max(standings.shares[others].sum(), 1e-300)
        yield ReferenceMatch(
            scan=int(candidates.scan[row]),
            rank=int(candidates.rank[row]),
            peptide=candidates.peptide[row],
            sequence=flanked[1:-1],
            charge=int(candidates.charge[row]),
            precursor_mz=float(candidates.precursor_mz[row]),
            mass_error_ppm=float(candidates.mass_error_ppm[row]),
            isotope_error=int(candidates.isotope_error[row]),
            origin=ORIGINS[candidates.origin[row]],
            change=_change(candidates, row, flanked[1:-1], int(offsets[0])) if changed else None,
            change_name=None if candidates.origin[row] == VARIANT else candidates.name[row] or None,
            site_probabilities=None if sites is None else sites.tolist(),
            mass_shift=float(candidates.shift[row]) if changed else None,
            decoy=bool(decisions.decoy[contest]),
            proteins=proteins[firsts].tolist(),
            starts=(offsets[firsts] + 1).tolist(),
            before=flanked[0],
            after=flanked[-1],
            score=float(decisions.scores[contest]),
            related=related,
            probability=probability,
            residue_probabilities=(
                [probability] * length
                if sites is None
                else (probability + (related - probability) * _unmoved(sites, position)).tolist()
            ),
            relatives=[
                Alternative(
                    candidates.peptide[each],
                    int(candidates.charge[each]),
                    float(standings.shares[each] * min(spare, probability / standings.shares[row])),
                )
                for each in others
            ],
            features={name: float(column[contest]) for name, column in features.items()},
        )


def _change(candidates: Contenders, row: int, sequence: str, offset: int) -> str:
    position = int(candidates.position[row])
    if candidates.origin[row] == VARIANT:
        return f"{sequence[position]}{offset + position + 1}{candidates.name[row]}"
    return f"{candidates.shift[row]:+.3f} at {sequence[position]}{position + 1}"


def _site_probabilities(candidates: Contenders, shares: Floats, row: int, kin: list[int]) -> Floats:
    """Over the candidates that put the same mass on the same stretch, by whatever name."""
    sites = np.zeros(unpack(int(candidates.span[row]))[1])
    for other in kin:
        same_shift = abs(candidates.shift[other] - candidates.shift[row]) < _SAME_SHIFT_DA
        changed = candidates.origin[other] != REFERENCE
        if same_shift and changed and candidates.span[other] == candidates.span[row]:
            sites[candidates.position[other]] += shares[other]
    return sites / sites.sum()


def _unmoved(sites: Floats, position: int) -> Floats:
    """For each residue, the chance that the change is on the same side of it as it was placed."""
    before, after = sites.cumsum() - sites, 1 - sites.cumsum()
    side = np.arange(len(sites)) - position
    return np.where(side > 0, before, after.clip(0.0) * (side < 0))


def _features(won: Contenders, decisions: Decisions, index: ProteomeIndex) -> dict[str, Floats]:
    timing = decisions.retention
    return {
        "fit": won.fit,
        "margin": np.minimum(decisions.standings.margins, 25.0),
        "de_novo_gap": won.fit - won.de_novo_fit,
        "de_novo_shared": won.de_novo_shared,
        "log_prior": decisions.standings.log_priors,
        "open_ends": open_ends(index.proteome, *unpack(won.span)).astype(np.float64),
        "precursor_error": won.precursor_error,
        "explained": won.explained,
        "covered": won.covered,
        "longest_run": won.longest_run,
        "fragment_error": won.fragment_error,
        "retention_log_odds": np.zeros(len(won.fit)) if timing is None else timing,
        "protein_support": decisions.protein_support,
        "repeats": decisions.repeats,
    }
