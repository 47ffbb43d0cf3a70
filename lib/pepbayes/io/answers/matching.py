"""Which spectrum an answer is about.

Tools name a spectrum by scan, position or title, and seldom say which: Comet's scan is a position
where the file has no plain scan numbers. They name files as loosely. So the first answers of each
run vote on the file and on the way of counting, and an answer votes only for a spectrum that has
its precursor. The spectra are listed in a temporary database, which keeps memory flat.
"""

import os
import sqlite3
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import takewhile
from operator import eq
from typing import NamedTuple

from pepbayes.chemistry.elements import to_mz
from pepbayes.errors import InputError
from pepbayes.io.answers.answer import (
    PRECURSOR_SLACK_DALTONS,
    Answer,
    position_in,
    run_name,
    scan_number,
    split_title,
)
from pepbayes.io.text import AnyPath
from pepbayes.spectrum import Spectrum

_TIME_SLACK_SECONDS = 1.0
_MZ_SLACK_AT_A_TIME = 0.05
_VOTERS = 100
_SHARE_IF_NAMED, _SHARE_IF_RENAMED = 0.25, 0.5
_KEYS = ("native_id", "scan", "among_ms2", "among_all", "title", "time")


class _Counting(NamedTuple):
    """The columns that an answer's scan and its position stand for, and the first one's number."""

    scan: str
    position: str
    first: int


_COUNTINGS = (
    _Counting("scan", "among_ms2", 0),
    _Counting("among_all", "among_all", 1),
    _Counting("among_ms2", "among_ms2", 1),
    _Counting("among_ms2", "among_ms2", 0),
    _Counting("among_all", "among_all", 0),
)


class _Listed(NamedTuple):
    row: int
    title: str
    precursor_mz: float | None


class _Claim(NamedTuple):
    """A run's case for being a file."""

    file: int
    counting: _Counting
    shared_names: int
    """How many parts of their paths agree, from the end."""
    share: float
    """Of the voters."""
    closeness: float
    rows: frozenset[int]

    def strength(self) -> tuple[float, ...]:
        return self.shared_names, self.share, self.closeness


class SpectrumFinder:
    """Finds the row of a spectrum: its place among the MS2 spectra of all the files."""

    def __init__(self, files: Iterable[tuple[str, Iterable[Spectrum]]]) -> None:
        self.unmatched = 0
        """How many answers with a candidate have fitted no spectrum."""
        self._names: list[tuple[str, ...]] = []
        self._database = sqlite3.connect("")
        self._database.execute(f"CREATE TABLE spectra (file, {', '.join(_KEYS)}, mz)")
        for name, spectra in files:
            rows = ((len(self._names), *_keys(each, at)) for at, each in enumerate(spectra))
            self._database.executemany("INSERT INTO spectra VALUES (?, ?, ?, ?, ?, ?, ?, ?)", rows)
            self._names.append(run_name(os.path.abspath(name)))
        for key in _KEYS:
            self._database.execute(f"CREATE INDEX by_{key} ON spectra (file, {key})")

    def close(self) -> None:
        """Remove the temporary database."""
        self._database.close()

    def match(self, answers: Iterable[Answer], source: AnyPath) -> Iterator[tuple[int, Answer]]:
        """Each answer that has a candidate, with its row. Those about other runs are left out.

        The answers are gone through twice, so an iterator is held in memory.
        """
        answers = list(answers) if isinstance(answers, Iterator) else answers
        voters: dict[str, list[Answer]] = defaultdict(list)
        for answer in answers:
            if answer.candidates and len(voters[answer.run]) < _VOTERS:
                voters[answer.run].append(answer)
        if not (claims := self._settle(voters)) and voters:
            raise InputError(
                "is not about these spectra: its scans, positions and precursors do not agree "
                "with those of any one file",
                file=source,
                remedy="Give the very spectra that the tool was run on",
            )
        for answer in (each for each in answers if each.candidates):
            claim = claims.get(answer.run)
            if claim and (found := self._find(claim.file, claim.counting, answer)):
                yield found.row, answer
            else:
                self.unmatched += 1

    def _settle(self, voters: Mapping[str, Sequence[Answer]]) -> dict[str, _Claim]:
        """The strongest claims win. Runs share a file only as its parts, as in a merged MGF."""
        claims = [(run, claim) for run in voters for claim in self._claims(run, voters[run])]
        settled: dict[str, _Claim] = {}
        holders: dict[int, list[_Claim]] = defaultdict(list)
        for run, claim in sorted(claims, key=lambda pair: pair[1].strength(), reverse=True):
            if run not in settled and all(
                (claim.shared_names == other.shared_names or not run)
                and claim.rows.isdisjoint(other.rows)
                for other in holders[claim.file]
            ):
                settled[run] = claim
                holders[claim.file].append(claim)
        return settled

    def _claims(self, run: str, voters: Sequence[Answer]) -> Iterator[_Claim]:
        """On the files of the run's name, or on any if there is none."""
        parts = run_name(run)
        shared = [_shared_start(name, parts) for name in self._names]
        is_renamed = not any(shared) and bool(run) and not run.startswith("#")
        for file in (at for at, count in enumerate(shared) if count or not any(shared)):
            best = None
            for counting in _COUNTINGS:
                claim = self._vote(file, counting, shared[file], voters)
                best = max(best or claim, claim, key=_Claim.strength)
                if best.share == 1 and best.closeness == 0:
                    break
            if best and best.share >= (_SHARE_IF_RENAMED if is_renamed else _SHARE_IF_NAMED):
                yield best

    def _vote(
        self, file: int, counting: _Counting, shared: int, voters: Sequence[Answer]
    ) -> _Claim:
        votes = [
            (found.row, error)
            for voter in voters
            if (found := self._find(file, counting, voter))
            and (error := _precursor_error(voter, found)) <= PRECURSOR_SLACK_DALTONS
        ]
        closeness = -round(sum(error for _, error in votes) / max(len(votes), 1), 2)
        rows = frozenset(row for row, _ in votes)
        return _Claim(file, counting, shared, len(votes) / len(voters), closeness, rows)

    def _find(self, file: int, counting: _Counting, answer: Answer) -> _Listed | None:
        fitting = [
            found
            for found in self._look_up(file, counting, answer)
            if answer.precursor_mz is None
            or _precursor_error(answer, found) <= PRECURSOR_SLACK_DALTONS
        ]
        return min(
            fitting,
            key=lambda found: (found.title != answer.title, _precursor_error(answer, found)),
            default=None,
        )

    def _look_up(self, file: int, counting: _Counting, answer: Answer) -> list[_Listed]:
        select = "SELECT rowid - 1, title, mz FROM spectra WHERE file = ? AND "

        def rows(key: str, value: object) -> list[_Listed]:
            query = f"{select}{key} = ? LIMIT 50"
            return [_Listed(*row) for row in self._database.execute(query, (file, value))]

        found = rows("native_id", answer.native_id) if answer.native_id else []
        if found and position_in(answer.native_id) is None:  # tools count `index=` as they like
            return found
        for key, number in ((counting.scan, answer.scan), (counting.position, answer.position)):
            found += [] if number is None else rows(key, number - counting.first)
        if not found and answer.title:
            found = titled if len(titled := rows("title", answer.title)) == 1 else []
        if not found and (time := answer.retention_time) is not None:
            near = "time BETWEEN ? AND ? AND abs(mz - ?) < ? ORDER BY abs(time - ?) LIMIT 1"
            window = (time - _TIME_SLACK_SECONDS, time + _TIME_SLACK_SECONDS)
            values = (file, *window, answer.precursor_mz, _MZ_SLACK_AT_A_TIME, time)
            found = [_Listed(*row) for row in self._database.execute(select + near, values)]
        return found


def _shared_start(one: Sequence[str], other: Sequence[str]) -> int:
    return sum(takewhile(bool, map(eq, one, other)))


def _precursor_error(answer: Answer, spectrum: _Listed) -> float:
    """In Da, by the precursor that the tool gives, or else by its peptide."""
    if spectrum.precursor_mz is None:
        return float("inf")
    best = answer.candidates[0]
    if answer.precursor_mz is not None:
        return abs(answer.precursor_mz - spectrum.precursor_mz) * abs(best.charge or 1)
    mass = best.leading_gap + best.peptide.mass + best.trailing_gap
    return min(abs(to_mz(mass, z) - spectrum.precursor_mz) * z for z in range(1, 7))


def _keys(spectrum: Spectrum, among_ms2: int) -> tuple[object, ...]:
    """The values of `_KEYS`, then the precursor's m/z."""
    texts = (spectrum.scans, spectrum.native_id, spectrum.title if "=" in spectrum.title else "")
    scans = (*map(scan_number, texts), split_title(spectrum.title)[1])
    return (
        spectrum.native_id,
        next((scan for scan in scans if scan is not None), None),
        among_ms2,
        among_ms2 + spectrum.other_scans_before,
        spectrum.title,
        spectrum.retention_time,
        spectrum.precursor_mz,
    )
