"""Kits of isobaric labels, and the reporter ions that tell their channels apart."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from pepbayes.chemistry.elements import ISOTOPE_SPACING, MONOISOTOPIC_MASSES, PROTON, Formula
from pepbayes.chemistry.modifications import Modification
from pepbayes.errors import ConfigError, suggest

NITROGEN_SPACING = MONOISOTOPIC_MASSES["15N"] - MONOISOTOPIC_MASSES["N"]

_SAME_LABEL_DA = 0.004


class Channel(NamedTuple):
    name: str
    mz: float
    light_carbons: int
    """The reporter's carbons that carry no label, and so may be 13C by nature."""


class Impurity(NamedTuple):
    """A part of one channel's label whose reporter has another mass."""

    channel: str
    shift_mz: float
    share: float
    """Of the height of the channel's own peak."""


@dataclass(frozen=True)
class Kit:
    name: str
    label: str
    """Unimod's name for the whole tag."""
    channels: tuple[Channel, ...]

    @property
    def names(self) -> list[str]:
        return [channel.name for channel in self.channels]

    @property
    def has_close_pairs(self) -> bool:
        """Whether some channels differ only by 15N against 13C, which is 0.006 in m/z."""
        return len({round(channel.mz) for channel in self.channels}) < len(self.channels)

    def channel(self, text: str) -> str:
        """`127N` from `TMT127N`, `TMTpro-127n` or `127 N`. A needless letter may be left out."""
        plain = re.sub(
            r"tmt(pro)?(\d+(plex)?(?=[-_ ]))?|itraq(\d(plex)?(?=[-_ ]))?", "", text.lower()
        )
        match = re.fullmatch(r"(1\d\d)(?:\.0)?([NC]?)", re.sub(r"[-_ ]", "", plain).upper())
        number, letter = match.groups() if match else ("?", "")
        alike = [name for name in self.names if name.startswith(number)]
        if number + letter in alike:
            return number + letter
        if len(alike) == 1 and (not letter or alike[0] == number):
            return alike[0]
        raise ConfigError(
            f"'{text[:80]}' is not a channel of {self.name}",
            remedy=f"Use one of {', '.join(self.names)}, or name another kit in 'reporters'",
        )


def _channel(name: str, neutral: str, heavy_carbons: int, heavy_nitrogens: int) -> Channel:
    formula = Formula.parse(neutral)
    labels = heavy_carbons * ISOTOPE_SPACING + heavy_nitrogens * NITROGEN_SPACING
    return Channel(name, formula.mass + PROTON + labels, dict(formula.atoms)["C"] - heavy_carbons)


def _tmt(names: str) -> tuple[Channel, ...]:
    """Where a kit prints no letter, its odd channels are taken for those with 15N."""
    channels = []
    for name in names.split():
        heavy = int(name[:3]) - 126
        nitrogens = int(name.endswith("N")) if name[3:] else heavy % 2
        channels.append(_channel(name, "C8H15N", heavy - nitrogens, nitrogens))
    return tuple(channels)


def _itraq(numbers: Iterable[int]) -> tuple[Channel, ...]:
    nitrogens = {113: 0, 114: 0, 115: 1, 116: 1, 117: 1, 118: 2, 119: 2, 121: 2}
    return tuple(_channel(str(n), "C6H12N2", n - 113 - nitrogens[n], nitrogens[n]) for n in numbers)


_TMT = _tmt("126 " + " ".join(f"{n}N {n}C" for n in range(127, 135)) + " 135N")

KITS = {
    kit.name: kit
    for kit in (
        Kit("TMT2plex", "TMT2plex", (_TMT[0], _TMT[2]._replace(name="127"))),
        Kit("TMT6plex", "TMT6plex", _tmt("126 127 128 129 130 131")),
        Kit("TMT10plex", "TMT6plex", _TMT[:10]),
        Kit("TMT11plex", "TMT6plex", _TMT[:11]),
        Kit("TMTpro16plex", "TMTpro", _TMT[:16]),
        Kit("TMTpro18plex", "TMTpro", _TMT),
        Kit("iTRAQ4plex", "iTRAQ4plex", _itraq(range(114, 118))),
        Kit("iTRAQ8plex", "iTRAQ8plex", _itraq([*range(113, 120), 121])),
    )
}


def parse_kit(text: str) -> Kit:
    """From `TMT10plex`, `tmt 10-plex`, `TMT16` or `iTRAQ4`. `TMTpro` alone has all its channels."""

    def key(name: str) -> str:
        return re.sub(r"[-_ ]|plex|pro(?=[-_ ]?\d)", "", name.lower())

    by_key = {key(name): kit for name, kit in KITS.items()} | {"tmtpro": KITS["TMTpro18plex"]}
    if kit := by_key.get(key(text[:80])):
        return kit
    raise ConfigError(
        f"'{text[:80]}' is not a kit of isobaric labels", remedy=suggest(text[:80], KITS)
    )


def widest_kit(kit: Kit) -> Kit:
    """The one with most channels of the same reporter."""
    return KITS["iTRAQ8plex" if kit.name.startswith("iTRAQ") else "TMTpro18plex"]


def isobaric_label(modifications: Iterable[Modification]) -> str | None:
    """Unimod's name for the first that is an isobaric tag, given by name or by mass."""
    masses = {kit.label: Modification.parse(kit.label).mass for kit in KITS.values()}
    for modification in modifications:
        nearest = min(masses, key=lambda name: abs(masses[name] - modification.mass))
        if abs(masses[nearest] - modification.mass) < _SAME_LABEL_DA:
            return nearest
    return None
