"""One way in to every model: screen a scan, pick its instrument class, and sequence it."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

from pepbayes.chemistry.enzymes import parse_enzyme
from pepbayes.chemistry.tolerance import Tolerance
from pepbayes.config.search import Search
from pepbayes.sequencing.results import Identification
from pepbayes.sequencing.screening import instrument_of, refusal
from pepbayes.sequencing.settings import DEFAULT_FRAGMENT_TOLERANCE, Instrument, SearchSettings
from pepbayes.spectrum import Floats, Spectrum

if TYPE_CHECKING:
    from pepbayes.sequencing.learned.model import Model
    from pepbayes.sequencing.learned.sequencer import LearnedSequencer
    from pepbayes.sequencing.published.posterior import PublishedPosterior
    from pepbayes.sequencing.published.sequencer import PublishedSequencer
    from pepbayes.sequencing.reference.candidates import Contenders
    from pepbayes.sequencing.reference.search import ReferenceSearch
    from pepbayes.sequencing.starts import Start


class ScanOutcome(NamedTuple):
    """`posterior` is a published model's, and `candidates` are from a reference."""

    identification: Identification
    instrument: Instrument | None = None
    posterior: "PublishedPosterior | None" = None
    candidates: "Sequence[Contenders]" = ()


class Sequencer:
    """Loads a model when the first scan needs it.

    `read_model` gives the arrays of a shipped model or of a file. `model_path` is where to open
    `search.model`, if that is a file. `pair_counts` replaces the published models' built-in counts
    of neighbouring residues. `index` holds the arrays of a reference.
    """

    def __init__(
        self,
        search: Search,
        read_model: Callable[[str], Mapping[str, Any]],
        model_path: str | None = None,
        pair_counts: Floats | None = None,
        index: dict[str, Any] | None = None,
    ) -> None:
        self._search, self._read_model, self._pair_counts = search, read_model, pair_counts
        is_file = search.model != "learned" and not search.published
        self._own_model = self._load_model(model_path or search.model) if is_file else None
        self._learned = cache(self._make_learned)
        self._published = cache(self._make_published)
        self._index, self._reference = index, cache(self._make_reference)

    def sequence(
        self,
        spectrum: Spectrum,
        seed: int,
        denoised: Spectrum | None = None,
        starts: "Sequence[Start]" = (),
    ) -> ScanOutcome:
        """The model sees `denoised`, if given. `starts` are other tools' candidates."""
        search, shown = self._search, denoised or spectrum
        if status := refusal(spectrum, search.max_isolation_width):
            return ScanOutcome(Identification(status))
        if self._own_model and search.instrument == "auto":
            instrument = self._own_model.instrument
        else:
            instrument = instrument_of(spectrum, search)
        if self._index:
            reference = self._reference(instrument)
            found, candidates = reference.sequence(shown, seed, starts, search.candidates)
            return ScanOutcome(found, instrument, candidates=candidates)
        if not search.published:
            found = self._learned(instrument).sequence(shown, seed, starts, search.candidates)
            return ScanOutcome(found, instrument)
        found, posterior = self._published(instrument).sequence(
            shown,
            seed,
            starts,
            search.candidates,
            lambda: self._learned(instrument).candidates(spectrum),
        )
        return ScanOutcome(found, instrument, posterior)

    def _make_learned(self, instrument: Instrument) -> "LearnedSequencer":
        from pepbayes.sequencing.learned.sequencer import LearnedSequencer

        search, model = self._search, self._own_model or self._load_model(instrument)
        return LearnedSequencer(model, search_settings(search, instrument), search.effort)

    def _make_reference(self, instrument: Instrument) -> "ReferenceSearch":
        from pepbayes.sequencing.reference.index import ProteomeIndex
        from pepbayes.sequencing.reference.search import ReferenceSearch

        assert self._index
        return ReferenceSearch(self._learned(instrument), ProteomeIndex.from_arrays(self._index))

    def _make_published(self, instrument: Instrument) -> "PublishedSequencer":
        from pepbayes.sequencing.published.sequencer import PublishedSequencer

        search = self._search
        assert search.published
        settings = search_settings(search, instrument)
        return PublishedSequencer(
            search.model, settings, search.published, search.effort, self._pair_counts
        )

    def _load_model(self, name: str) -> "Model":
        from pepbayes.sequencing.learned.model import Model

        return Model.from_arrays(self._read_model(name), name)


def search_settings(search: Search, instrument: Instrument) -> SearchSettings:
    """The search on one class of instrument, with its default tolerance filled in."""
    return SearchSettings(
        search.precursor_tolerance,
        search.fragment_tolerance or Tolerance.parse(DEFAULT_FRAGMENT_TOLERANCE[instrument]),
        parse_enzyme(search.enzyme),
        search.fixed_modifications,
        search.variable_modifications,
        search.isotope_errors,
        search.unknown_charges,
        (search.min_length, search.max_length),
        search.alternatives,
    )
