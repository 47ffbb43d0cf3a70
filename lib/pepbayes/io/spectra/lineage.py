"""Which scan each MSn scan's precursor was picked from."""

from collections import defaultdict, deque
from dataclasses import replace
from typing import NamedTuple

from pepbayes.spectrum import Spectrum

_REMEMBERED_SCANS = 500  # of each level: more than any instrument's cycle
_FILTER_ROUNDING_MZ = 0.011


class _Scan(NamedTuple):
    native_id: str
    isolation_target: float | None
    faims_voltage: float | None


class Lineage:
    """The latest scans of each level, for files that name no parent or several."""

    def __init__(self) -> None:
        self._scans: dict[int, deque[_Scan]] = defaultdict(lambda: deque(maxlen=_REMEMBERED_SCANS))

    def is_earlier_stage(
        self, level: int, source_id: str | None, mz: float | None, stages_mz: list[float]
    ) -> bool:
        """Whether a precursor that an MS3 scan lists, first or last, is that of its MS2."""
        sources = (scan for lower in range(1, level - 1) for scan in self._scans[lower])
        return any(scan.native_id == source_id for scan in sources) or any(
            abs((mz or 0) - stage) < _FILTER_ROUNDING_MZ for stage in stages_mz[:-1]
        )

    def with_parent(self, spectrum: Spectrum, stages_mz: list[float]) -> Spectrum:
        """Note a scan, and name its parent if its file does not.

        `stages_mz` are the m/z isolated at each stage, where the file gives them. An instrument
        may measure several MS2 scans before the MS3 of the first, and only these tell which.
        """
        level = spectrum.ms_level or 1
        target = stages_mz[-1] if stages_mz else spectrum.isolation_target
        self._scans[level].appendleft(_Scan(spectrum.native_id, target, spectrum.faims_voltage))
        if level == 1 or spectrum.parent_id:
            return spectrum
        for scan in self._scans[level - 1]:
            same_ion = len(stages_mz) < 2 or (
                abs((scan.isolation_target or 0) - stages_mz[-2]) < _FILTER_ROUNDING_MZ
            )
            if same_ion and scan.faims_voltage == spectrum.faims_voltage:
                return replace(spectrum, parent_id=scan.native_id)
        return spectrum
