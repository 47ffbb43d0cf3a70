"""The tab of reporter ions: each channel, and each identified scan."""

import os
from collections import Counter

import numpy as np

from pepbayes.io.schemas.reporters import REPORTER_CHANNELS, REPORTER_SCANS, SCAN_STATUSES
from pepbayes.io.schemas.sequence import SUMMARY
from pepbayes.report.contents import PageContents
from pepbayes.report.results import RunResults
from pepbayes.report.words import TabSummary, counted, left_out

_SCAN = "file index scan peptide charge status purity weight intensities"


def add_reporters(results: RunResults, contents: PageContents) -> TabSummary:
    channels, scans = results[REPORTER_CHANNELS], results[REPORTER_SCANS]
    contents.add_table("channels", channels, "", 0.1)
    contents.add_table("scans", scans, _SCAN, 0.35)
    # The sheet and the section `sequence` may give one file by different paths.
    sequenced = set(results[SUMMARY].columns("file")["file"])
    names = Counter(map(os.path.basename, sequenced))
    data = {
        "channels": next((row["channels"] for row in scans.rows("channels")), []),
        "statuses": SCAN_STATUSES,
        "sequenced": [file for file in sorted(sequenced) if names[os.path.basename(file)] == 1],
    }
    contents.add("reporters", data)

    summary, rows = TabSummary("reporters", "Reporter ions"), list(channels.rows())
    found = scans.arrays("status purity")
    statuses, purities = Counter(found["status"]), found["purity"][np.isfinite(found["purity"])]
    plexes = counted(len({row["plex"] for row in rows}), "plex", "plexes")
    summary.figures += [
        (f"{len({row['sample'] for row in rows}):,}", f"samples in {plexes}"),
        (f"{statuses['ok']:,}", f"of {statuses.total():,} identified scans were used"),
    ]
    if len(purities):
        summary.findings.append(f"The median precursor is {np.median(purities):.0%} pure.")
    summary.problems += channels.warnings
    summary.problems += left_out(rows, {}, ("channel", "channels"))
    summary.problems += [
        f"{counted(count, 'scan')} left out as “{status}”. {SCAN_STATUSES[status]}"
        for status, count in statuses.most_common()
        if status != "ok"
    ]
    return summary
