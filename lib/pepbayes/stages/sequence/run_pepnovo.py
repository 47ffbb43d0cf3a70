"""Run the user's own PepNovo+ on a chunk of spectra."""

import logging
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path

from pepbayes.chemistry.enzymes import parse_enzyme
from pepbayes.config.search import Acquisition, PepNovoProgram
from pepbayes.errors import PepbayesError
from pepbayes.io.answers.notation import PeptideNotation
from pepbayes.io.answers.pepnovo import MODIFICATIONS_FILE, describe_modifications, read_pepnovo
from pepbayes.io.candidates import Masses, as_masses, save_candidates
from pepbayes.io.spectra.mgf import write_mgf
from pepbayes.io.spectra.store import load_spectra
from pepbayes.io.stores import Chunk
from pepbayes.sequencing.screening import instrument_of, refusal
from pepbayes.spectrum import Spectrum

_FRAGMENT_TOLERANCE_DA = {"high_resolution": 0.02, "ion_trap": 0.4}
_WIDEST_FRAGMENT_DA = 0.75
_TYPICAL_MASS = 1500.0
_CHARGES = (1, 2, 3)
"""Those that its model knows."""
_CANDIDATES_A_CALL = 40_000
_SECONDS_A_SPECTRUM = 10


def run_pepnovo(
    spectra: Path, candidates: Path, chunk: Chunk, program: PepNovoProgram, settings: Acquisition
) -> None:
    waiting = load_spectra(spectra, *chunk)
    size = max(50, _CANDIDATES_A_CALL // program.solutions)
    with tempfile.TemporaryDirectory(prefix="pepnovo-") as folder:
        pepnovo = PepNovo(program, settings, Path(folder))
        groups = iter(lambda: list(islice(waiting, size)), [])
        save_candidates(candidates, chain.from_iterable(map(pepnovo.candidates, groups)))


class PepNovo:
    """Works in a folder of its own, with links to the models and a list of our modifications."""

    def __init__(self, program: PepNovoProgram, search: Acquisition, folder: Path) -> None:
        self._program, self._search, self._folder = program, search, folder
        self._rules = search.fixed_modifications, search.variable_modifications
        self._labels, listing = describe_modifications(*self._rules)
        (models := folder / "Models").mkdir()
        for path in Path(program.model_directory).iterdir():
            if path.name != MODIFICATIONS_FILE:
                (models / path.name).symlink_to(path)
        (models / MODIFICATIONS_FILE).write_text(listing)

    def candidates(self, spectra: Sequence[Spectrum]) -> list[list[Masses]]:
        """For each spectrum. One without a charge is given at each that may be its own."""
        by_instrument: dict[str, list[Spectrum]] = {}
        for position, spectrum in enumerate(spectra):
            if not refusal(spectrum, self._search.max_isolation_width):
                by_instrument.setdefault(instrument_of(spectrum, self._search), []).extend(
                    replace(spectrum, title=str(position), scans="", label="", charges=(charge,))
                    for charge in spectrum.charges or self._search.unknown_charges
                    if charge in _CHARGES
                )
        found: list[list[Masses]] = [[] for _ in spectra]
        for instrument, given in by_instrument.items():
            for position, starts in self._answers(given, instrument):
                found[position] += starts
        return found

    def _answers(
        self, spectra: list[Spectrum], instrument: str
    ) -> Iterator[tuple[int, list[Masses]]]:
        """Some spectra crash it. Halving the list finds them, and spares the rest."""
        if not spectra:
            return
        output = self._folder / "answers.txt"
        if self._run(spectra, instrument, output):
            for answer in list(read_pepnovo(output, PeptideNotation(*self._rules))):
                yield int(answer.title), list(map(as_masses, answer.candidates))
        elif len(spectra) == 1:
            logging.getLogger("pepbayes").info(f"PepNovo+ failed on spectrum {spectra[0].index}")
        else:
            for half in (spectra[: len(spectra) // 2], spectra[len(spectra) // 2 :]):
                yield from self._answers(half, instrument)

    def _run(self, spectra: list[Spectrum], instrument: str, output: Path) -> bool:
        write_mgf(self._folder / "spectra.mgf", spectra)
        with open(output, "wb") as printed:
            try:
                status = subprocess.run(
                    self.command("spectra.mgf", instrument),
                    cwd=self._folder,
                    stdin=subprocess.DEVNULL,
                    stdout=printed,
                    stderr=subprocess.STDOUT,
                    timeout=60 + _SECONDS_A_SPECTRUM * len(spectra),
                    check=False,
                ).returncode
            except subprocess.TimeoutExpired:
                return False
        with open(output, errors="replace") as printed_text:
            if "PM tol" not in (head := printed_text.read(4000)):
                raise PepbayesError(
                    f"did not start as PepNovo+ does (status {status}): {head.strip()[-200:]!r}",
                    file=self._program.executable,
                    remedy="Check the program and its model_directory",
                )
        return status == 0

    def command(self, mgf: str, instrument: str) -> list[str]:
        """The command line, to be run in the folder. It has tolerances in Da only."""
        search, fragment = self._search, _FRAGMENT_TOLERANCE_DA[instrument]
        if search.fragment_tolerance:
            fragment = search.fragment_tolerance.daltons(1000)
        precursor = search.precursor_tolerance.daltons(_TYPICAL_MASS)
        enzyme = parse_enzyme(search.enzyme)
        options = {
            "-file": mgf,
            "-model": self._program.model,
            "-model_dir": "Models",
            "-fragment_tolerance": f"{min(fragment, _WIDEST_FRAGMENT_DA):g}",
            "-pm_tolerance": f"{precursor:g}",
            "-digest": "TRYPSIN" if enzyme and set(enzyme.after) == set("KR") else "NON_SPECIFIC",
            "-num_solutions": str(self._program.solutions),
            **({"-PTMs": self._labels} if self._labels else {}),
        }
        return [
            self._program.executable,
            *(word for option in options.items() for word in option),
            *("-use_spectrum_charge", "-use_spectrum_mz", "-no_quality_filter"),
        ]
