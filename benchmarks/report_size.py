"""The report of a million spectra: its size, the cost of writing it, and how soon it opens.

python benchmarks/report_size.py RUN [SPECTRA]

RUN is the directory of a finished run of `sequence`, whose rows are repeated as further files.
Chromium must be on the PATH.
"""

import json
import resource
import shutil
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from playwright.sync_api import sync_playwright

from pepbayes.config.report import ReportOptions
from pepbayes.io.schemas.sequence import SCORE_TRACES_FILE
from pepbayes.io.user_files import safe_id
from pepbayes.stages.report.write_report import write_report


def enlarge(run, folder, spectra):
    """Random probabilities make every copy's rows differ, and spread the best over all files."""
    shutil.copytree(run / "results", folder / "results")
    (folder / SCORE_TRACES_FILE).parent.mkdir(parents=True)
    copies = -(-spectra // pq.read_metadata(run / "results/peptides.parquet").num_rows)
    rng = np.random.default_rng(0)
    for name in ("results/peptides.parquet", "results/alternatives.parquet", SCORE_TRACES_FILE):
        table = pq.read_table(run / name)
        files = table["file"].combine_chunks().dictionary_encode()
        with pq.ParquetWriter(folder / name, table.schema) as writer:
            for copy in range(copies):
                renamed = pa.array([f"{copy}/{file}" for file in files.dictionary.to_pylist()])
                rows = table.set_column(0, "file", renamed.take(files.indices))
                if "q_value" in table.column_names:
                    known = np.isfinite(table["probability"].to_numpy())
                    chances = pa.array(rng.random(len(table)), mask=~known)
                    rows = rows.set_column(
                        table.column_names.index("probability"), "probability", chances
                    )
                writer.write_table(rows)
    inputs = json.loads((run / "results/provenance.json").read_text())["inputs"]
    return {
        f"{copy}/{each['file']}": str(
            run / f"work/sequence/{safe_id(each['path'])}/spectra.parquet"
        )
        for copy in range(copies)
        for each in inputs
    }


def time_opening(page_file):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_context(offline=True).new_page()
        page.set_default_timeout(200_000)
        session = page.context.new_cdp_session(page)
        session.send("Performance.enable", {"timeDomain": "threadTicks"})
        page.goto(page_file.as_uri())
        for tab, ready in (("summary", ""), ("sequencing", "[data-state=ready]")):
            page.evaluate("(tab) => { location.hash = tab }", tab)
            page.wait_for_selector(f"#{tab}{ready}")
            metrics = {
                m["name"]: m["value"] for m in session.send("Performance.getMetrics")["metrics"]
            }
            print(
                f"the {tab} is shown after {metrics['TaskDuration']:.2f} CPU s of the page's thread"
            )
        print(page.inner_text("#sequencing .caption"))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        directory, size = Path(scratch), int(sys.argv[2]) if len(sys.argv) > 2 else 1_000_000
        enlarge(Path(sys.argv[1]).resolve(), directory, size)
        began, output = time.process_time(), directory / "report.html"
        write_report(directory, ReportOptions().model_dump(), str(output))
        seconds, megabytes = time.process_time() - began, resource.getrusage(0).ru_maxrss / 1024
        print(
            f"{output.stat().st_size / 1e6:.1f} MB, in {seconds:.0f} CPU s and {megabytes:.0f} MB"
        )
        time_opening(output)
