"""How long a spectrum takes, and so how many chunks a batch is cut into."""

import math

from pepbayes.config.sequence import SequenceOptions

_LEARNED_SECONDS = {"fast": 0.004, "default": 0.01, "thorough": 0.06}
_PUBLISHED_SECONDS_A_STEP = 2e-6
_PEPNOVO_SECONDS = 0.06
_REFERENCE_SECONDS = 0.012
_WORKSTATION_CHUNK_MINUTES = 10
_MOST_CHUNKS = 256


def chunk_count(seconds: float, chunk_minutes: float) -> int:
    """Chunks for so much work. The core count plays no part, so changing it redoes nothing.

    With a workstation's short chunks, a small file is split further to fill some cores, by the
    square root of the work, which keeps the jobs' start-up a small share of it.
    """
    count = math.ceil(seconds / (60 * chunk_minutes))
    if chunk_minutes <= _WORKSTATION_CHUNK_MINUTES and seconds > 12:
        count = max(count, 2, min(32, 2 ** int(math.log2(seconds / 8) / 2)))
    return min(max(count, 1), _MOST_CHUNKS)


def seconds_a_spectrum(options: SequenceOptions) -> float:
    seconds = _LEARNED_SECONDS[options.effort] + _REFERENCE_SECONDS * bool(options.reference)
    if options.is_published:
        seconds += _PUBLISHED_SECONDS_A_STEP * options.published.steps_of(
            options.model, options.effort
        )
    return seconds + _PEPNOVO_SECONDS * bool(options.sources and options.sources.pepnovo)
