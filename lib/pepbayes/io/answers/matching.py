"""Which spectrum an answer is about.

Tools name a spectrum by scan, position or title, and PepNovo+ does not say which. So each of an
answer's keys is tried, and a spectrum is taken only if its precursor agrees. Tools name files as
loosely, so the first answers of each run vote on the file. The spectra are listed in a temporary
database, which keeps memory flat.
"""

import re
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from pepbayes.chemistry.elements import to_mz
from pepbayes.errors import InputError
from pepbayes.io.answers.answer import Answer, scan_number
from pepbayes.io.text import AnyPath
from pepbayes.spectrum import Spectrum

_PRECURSOR_SLACK_DALTONS = 3.5
"""Tools correct the precursor's isotope, and older instruments miss it by this much."""
_TIME_SLACK_SECONDS = 1.0
_MZ_SLACK_AT_A_TIME = 0.05
_VOTERS = 100
_SHARE_TO_BELONG = 0.25
_SUFFIXES = re.compile(r"(\.(gz|mgf|mzml|mzxml|raw|d|wiff|ms2))+$")
_KEYS = ("native_id", "scan", "position", "title", "time")


class _Listed(NamedTuple):
    row: int
    title: str
    precursor_mz: float | None


class SpectrumFinder:
    """Finds the row of a spectrum: its place among the MS2 spectra of all the files."""

    def __init__(self, files: Iterable[tuple[str, Iterable[Spectrum]]]) -> None:
        self.unmatched = 0
        """How many answers with a candidate have fitted no spectrum."""
        self._names: list[str] = []
        self._database = sqlite3.connect("")
        self._database.execute(f"CREATE TABLE spectra (file, {', '.join(_KEYS)}, mz)")
        for name, spectra in files:
            rows = (
                (len(self._names), s.native_id, _scan(s), at, s.title, *_coordinates(s))
                for at, s in enumerate(spectra)
            )
            self._database.executemany("INSERT INTO spectra VALUES (?, ?, ?, ?, ?, ?, ?)", rows)
            self._names.append(_stem(name))
        for key in _KEYS:
            self._database.execute(f"CREATE INDEX by_{key} ON spectra (file, {key})")

    def close(self) -> None:
        """Remove the temporary database."""
        self._database.close()

    def match(self, answers: Iterable[Answer], source: AnyPath) -> Iterator[tuple[int, Answer]]:
        """Each answer that has a candidate, with its row. Those about other runs are left out."""
        offered, matched = False, False
        for file, answer in self._with_files(answer for answer in answers if answer.candidates):
            offered = True
            if file is not None and (found := self._find(file, answer)):
                matched = True
                yield found.row, answer
            else:
                self.unmatched += 1
        if offered and not matched:
            raise InputError(
                "is not about these spectra: its scans, positions and precursors do not agree "
                "with those of any one file",
                file=source,
                remedy="Give the very spectra that the tool was run on",
            )

    def _with_files(self, answers: Iterable[Answer]) -> Iterator[tuple[int | None, Answer]]:
        files: dict[str, int | None] = {}
        waiting: dict[str, list[Answer]] = {}
        for answer in answers:
            if answer.run in files:
                yield files[answer.run], answer
                continue
            waiting.setdefault(answer.run, []).append(answer)
            if len(waiting[answer.run]) == _VOTERS:
                file = files[answer.run] = self._vote(waiting[answer.run])
                yield from ((file, voter) for voter in waiting.pop(answer.run))
        for voters in waiting.values():
            file = self._vote(voters)
            yield from ((file, voter) for voter in voters)

    def _vote(self, voters: Sequence[Answer]) -> int | None:
        named = [file for file, name in enumerate(self._names) if name == _stem(voters[0].run)]
        errors = {
            file: [
                error
                for voter in voters
                if (found := self._find(file, voter))
                and (error := _precursor_error(voter, found)) <= _PRECURSOR_SLACK_DALTONS
            ]
            for file in named or range(len(self._names))
        }
        best = max(errors, key=lambda file: (len(errors[file]), -sum(errors[file])))
        return best if len(errors[best]) >= _SHARE_TO_BELONG * len(voters) else None

    def _find(self, file: int, answer: Answer) -> _Listed | None:
        fitting = [
            found
            for found in self._look_up(file, answer)
            if answer.precursor_mz is None
            or _precursor_error(answer, found) <= _PRECURSOR_SLACK_DALTONS
        ]
        return min(
            fitting,
            key=lambda found: (found.title != answer.title, _precursor_error(answer, found)),
            default=None,
        )

    def _look_up(self, file: int, answer: Answer) -> list[_Listed]:
        select = "SELECT rowid - 1, title, mz FROM spectra WHERE file = ? AND "
        keys = {"native_id": answer.native_id, "scan": answer.scan, "position": answer.position}
        found = [
            row
            for key, value in keys.items()
            if value not in (None, "")
            for row in self._database.execute(f"{select}{key} = ? LIMIT 9", (file, value))
        ]
        if not found and answer.title:
            titled = self._database.execute(f"{select}title = ? LIMIT 2", (file, answer.title))
            found = rows if len(rows := titled.fetchall()) == 1 else []
        if not found and (time := answer.retention_time) is not None:
            near = "time BETWEEN ? AND ? AND abs(mz - ?) < ? ORDER BY abs(time - ?) LIMIT 1"
            window = (time - _TIME_SLACK_SECONDS, time + _TIME_SLACK_SECONDS)
            values = (file, *window, answer.precursor_mz, _MZ_SLACK_AT_A_TIME, time)
            found = self._database.execute(select + near, values).fetchall()
        return [_Listed(*row) for row in found]


def _precursor_error(answer: Answer, spectrum: _Listed) -> float:
    """In Da, by the precursor that the tool gives, or else by its peptide."""
    if spectrum.precursor_mz is None:
        return float("inf")
    best = answer.candidates[0]
    if answer.precursor_mz is not None:
        return abs(answer.precursor_mz - spectrum.precursor_mz) * abs(best.charge or 1)
    mass = best.leading_gap + best.peptide.mass + best.trailing_gap
    return min(abs(to_mz(mass, z) - spectrum.precursor_mz) * z for z in range(1, 7))


def _scan(spectrum: Spectrum) -> int | None:
    texts = (spectrum.scans, spectrum.native_id, spectrum.title if "=" in spectrum.title else "")
    return next((scan for text in texts if (scan := scan_number(text)) is not None), None)


def _coordinates(spectrum: Spectrum) -> tuple[float | None, float | None]:
    return spectrum.retention_time, spectrum.precursor_mz


def _stem(name: str) -> str:
    return _SUFFIXES.sub("", re.split(r"[\\/]", name)[-1].lower())
