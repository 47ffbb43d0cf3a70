"""What a file's precursors, taken together, say of how it was acquired."""

from pepbayes.chemistry.elements import to_neutral_mass
from pepbayes.spectrum import Spectrum

_MASS_PER_NOMINAL = 1.000495
_LIGHT_DA = 2000.0
_ENOUGH = 20
_MOST_WINDOWS = 400
_CYCLES = 10


class PrecursorCensus:
    """Counts in constant memory."""

    def __init__(self) -> None:
        self._count = self._rounded = self._light = self._off_peptide_masses = 0
        self._distinct: set[float] = set()

    def add(self, spectrum: Spectrum) -> None:
        if not (mz := spectrum.precursor_mz):
            return
        self._count += 1
        self._rounded += abs(mz - round(mz, 2)) < 1e-7 * mz
        if len(self._distinct) <= _MOST_WINDOWS:
            self._distinct.add(round(mz, 4))
        if len(spectrum.charges) == 1:
            nominal = to_neutral_mass(mz, spectrum.charges[0]) / _MASS_PER_NOMINAL
            if nominal < _LIGHT_DA:
                self._light += 1
                self._off_peptide_masses += abs(nominal - round(nominal)) > 0.25

    def seem_coarse(self) -> bool:
        """Whether most have two decimals, or many lie between the masses that peptides have.

        Of accurate precursors a few in a hundred lie there, and of unit-resolution ones half.
        """
        rounded = self._count >= _ENOUGH // 4 and self._rounded > 0.8 * self._count
        return rounded or (self._light >= _ENOUGH and self._off_peptide_masses > 0.2 * self._light)

    def fixed_windows(self) -> int:
        """How many precursors recur in cycle after cycle, as in DIA or PRM; 0 if they do not."""
        windows = len(self._distinct)
        recurring = 4 <= windows <= _MOST_WINDOWS and self._count >= _CYCLES * windows
        return windows if recurring else 0
