"""Whether Snakemake's records can vouch for the files in a run's directory.

Snakemake notices a changed parameter by its records in `.snakemake`, and takes a file without a
record for current. After `cp -r study/* copy/` there are none, or they are those of other files.
So every job has one more input, `RECORDS_SINCE`, whose date is that from which the records are
whole. What is older is made again, unless its provenance shows it to be just what is asked for.
"""

import json
import os
import uuid
from contextlib import suppress
from pathlib import Path

from pepbayes.io.atomic import write_text
from pepbayes.io.provenance import PROVENANCE
from pepbayes.stages.record_provenance import describe_run
from pepbayes.stages.study import Study

RECORDS_SINCE = ".snakemake/pepbayes/records_since"
OWN_PROVENANCE = ".snakemake/pepbayes/provenance.json"

_LAST_RUN = (".snakemake/pepbayes/last_run", "work/last_run")
"""Each run writes its name beside the records and beside the files."""


def distrust_unrecorded(study: Study) -> None:
    """Before Snakemake plans: set the date from which it may believe its records."""
    if _records_are_whole():
        return
    write_text(RECORDS_SINCE, uuid.uuid4().hex)  # Snakemake overlooks a new date on old content
    if all(map(os.path.exists, study.targets)) and _provenance_matches(study):
        # Nothing needs doing today. The records are still not whole, as the next change will find.
        os.utime(RECORDS_SINCE, (0, 0))


def begin_run() -> None:
    """Before the first job: tie the records to the files, unless those were taken on trust."""
    if os.stat(RECORDS_SINCE).st_mtime:
        name = uuid.uuid4().hex
        for path in _LAST_RUN:
            write_text(path, name)


def _records_are_whole() -> bool:
    recorded, present = map(_content, _LAST_RUN)
    dated = os.path.exists(RECORDS_SINCE) and os.stat(RECORDS_SINCE).st_mtime > 0
    own_results = _content(PROVENANCE) in (None, _content(OWN_PROVENANCE))
    return dated and recorded is not None and recorded == present and own_results


def _provenance_matches(study: Study) -> bool:
    asked = json.loads(json.dumps(describe_run(study.record(), study.files)))
    with suppress(ValueError, AttributeError):
        found = json.loads(_content(PROVENANCE) or "")
        return all(found.get(key) == value for key, value in asked.items())
    return False


def _content(path: str) -> bytes | None:
    with suppress(OSError):
        return Path(path).read_bytes()
    return None
