"""The invented proteins that every part of the demo measures."""

from typing import NamedTuple


class Comparison(NamedTuple):
    """One of the demo's answers beside the truth."""

    what: str
    truth: str
    found: str
    agrees: bool


class DemoProtein(NamedTuple):
    """An invented protein, as its tryptic peptides."""

    accession: str
    name: str
    log2_fold_change: float
    """Of cases against controls."""
    peptides: tuple[str, ...]

    @property
    def sequence(self) -> str:
        return "".join(self.peptides)


def _protein(number: int, name: str, log2_fold_change: float, peptides: str) -> DemoProtein:
    return DemoProtein(f"DEMO{number:02}", name, log2_fold_change, tuple(peptides.split()))


PROTEINS = (
    _protein(1, "Alphin", 1.5, "SYAVGAEESVK VEEAAGGEER"),
    _protein(2, "Betin", 0.0, "FQGFFSLASTK LDNLANDLSR LFVVFALASTAR"),
    _protein(3, "Gammin", -1.2, "SAVAFFEGVSR VDSLATDGNYR NLQDLLLFDK"),
    _protein(4, "Deltin", 0.0, "VEADQTAGSLR EAAVNGEHETDK SEATLEVEYVVR LLVTEESQFVNK"),
    _protein(5, "Epsilin", 0.0, "VLYPYSDSK SPLVLLNFAVR LVLYSSLSTSK SNYEYEFSVLDR"),
    _protein(6, "Zetin", 0.0, "YTLPLAFEVK FAVGEAEELK FPATVSSDGGSK TLTEPSAPLDR LSETTHQSVEK"),
    _protein(7, "Etin", 0.0, "LVLTALLVLER EVGLAETAR GVAGVLELLVR AELLQNLYK SSEAALPVDQFK"),
    _protein(
        8,
        "Thetin",
        0.0,
        "THVSVTFLVDLK LVLEEVPVNQER DGLDDANTK VAEEGEELVEFK EDGAPDSDLAHK EATDLVVSSAER",
    ),
    _protein(
        9, "Iotin", 0.0, "LYEGSVSFEAR LDYAQSAETGEK GESSGLNSSSER TSYAHGFTDDK FFFAVVSAR LTLVVDFEEDSR"
    ),
    _protein(
        10,
        "Kappin",
        0.0,
        "EPLELELGAVAR LAAVVEELLVK AFAHGDTSLK SLDVEGFGATLK AVTEAAPYHSDK VDVAGAVTAK TVLAAFFYTFK",
    ),
    _protein(
        11,
        "Lambdin",
        0.0,
        "LDDQEDGAR VTHSYEALVGK LVDLTLEEQK GDTHGLAVGAFR DDTLSPALEHK EAATLDSPELDR ELVLLADQPK",
    ),
    _protein(
        12,
        "Muin",
        0.0,
        "EAESTLAGR SFNSAEEDLK VTTENLVGVR VAEQVVADER GAAHGVSTR FLFLPYSGSR AVTSEEGVSK ETDLFLVVK",
    ),
)

ARCS = (
    ("DEMO01", "DEMO02"),
    ("DEMO03", "DEMO04"),
    ("DEMO05", "DEMO06"),
    ("DEMO06", "DEMO07"),
    ("DEMO08", "DEMO09"),
)
"""Pairs that interact, and in which the level of the second follows that of the first."""
