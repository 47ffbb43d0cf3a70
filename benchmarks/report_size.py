"""The report of a large run: its size, the cost of writing it, and how soon it is usable.

python benchmarks/report_size.py RUN [--spectra 100000] [--proteins 0]

RUN is the directory of a finished run. Its spectra are repeated as further files, and its massome
is filled up with random proteins. Chromium must be on the PATH.
"""

import argparse
import resource
import shutil
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from playwright.sync_api import sync_playwright

from pepbayes.chemistry.protein import Protein
from pepbayes.config.report import ReportOptions, ReportSettings
from pepbayes.io.massome.store import read_index, write_index
from pepbayes.io.provenance import PROVENANCE
from pepbayes.io.schemas.sequence import SCORE_TRACES_FILE
from pepbayes.io.stores import STORES_FILE, read_stores, write_stores
from pepbayes.stages.massome.plan import INDEX
from pepbayes.stages.report.write_report import write_report

NUMBERS = ("probability", "q_value", "precursor_mz", "retention_time", "mass_error_ppm")


def repeat_spectra(run, folder, spectra):
    """Noise makes every copy's numbers differ, so that they compress no better than real ones."""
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
                for column in NUMBERS if "q_value" in table.column_names else ():
                    values = table[column].to_numpy() * rng.uniform(0.9, 1, len(table))
                    noisy = pa.array(values, from_pandas=True)
                    rows = rows.set_column(table.column_names.index(column), column, noisy)
                writer.write_table(rows)
    stores = read_stores(run).items()
    copied = {f"{copy}/{file}": rows for copy in range(copies) for file, rows in stores}
    write_stores(folder / STORES_FILE, copied)


def fill_massome(folder, count):
    """With proteins of 550 residues, each with ten partners."""
    stored, rng = read_index(folder / INDEX), np.random.default_rng(0)
    letters = np.frombuffer(b"ACDEFGHIKLMNPQRSTVWY", np.uint8)
    proteins = stored.proteins + [
        Protein(f"X{k}", rng.choice(letters, 550).tobytes().decode(), f"Protein {k}", f"G{k}")
        for k in range(len(stored.proteins), count)
    ]
    pairs = np.unique(np.sort(rng.integers(count, size=(5 * count, 2))), axis=0)
    pairs = pairs[pairs[:, 0] < pairs[:, 1]]
    network = {"pairs": pairs, "pair_sources": np.ones(len(pairs), np.int64)}
    write_index(
        folder / INDEX, stored._replace(proteins=proteins, levels=np.zeros(count), **network)
    )


def time_writing(folder):
    began, page = time.process_time(), folder / "report.html"
    write_report(folder / PROVENANCE, page, ReportOptions().select(ReportSettings))
    seconds, megabytes = time.process_time() - began, resource.getrusage(0).ru_maxrss / 1024
    print(f"{page.stat().st_size / 1e6:.1f} MB, in {seconds:.0f} CPU s and {megabytes:.0f} MB")


def time_opening(page_file):
    drawn = "shown.hash === location.hash && !isDrawing"
    steps = (
        ("summary", drawn, "the summary"),
        ("sequencing", "document.querySelector('#sequencing td')", "the table of spectra"),
        ("sequencing", "document.querySelector('#spectrum .trace')", "the first spectrum"),
        ("sequencing", drawn, "the tab's other figures"),
        ("sequencing?spectra.find=scan+2500", drawn, "a search by scan"),
        ("sequencing?spectra.find=LVNEL", drawn, "a search for a peptide"),
        ("sequencing?spectra.sort=scan", drawn, "sorting by scan"),
    )
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_context(offline=True).new_page()
        page.set_default_timeout(200_000)
        session = page.context.new_cdp_session(page)
        session.send("Performance.enable", {"timeDomain": "threadTicks"})
        page.goto(page_file.as_uri())
        spent = 0.0
        for view, condition, words in steps:
            page.evaluate("(view) => { location.hash = view }", view)
            page.wait_for_function(f"() => {condition}", polling=200)
            metrics = session.send("Performance.getMetrics")["metrics"]
            [total] = (each["value"] for each in metrics if each["name"] == "TaskDuration")
            print(f"{total - spent:.2f} CPU s of the page's thread for {words}")
            spent = total
        print(page.inner_text("#sequencing .pager [role=status]"))


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("run", type=Path)
    parser.add_argument("--spectra", type=int, default=100_000)
    parser.add_argument("--proteins", type=int, default=0)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        directory = Path(scratch)
        shutil.copytree(given.run / "results", directory / "results")
        # Each step has a process of its own, so that the peak of memory is the report's.
        with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
            pool.submit(repeat_spectra, given.run.resolve(), directory, given.spectra).result()
            if given.proteins:
                pool.submit(fill_massome, directory, given.proteins).result()
            pool.submit(time_writing, directory).result()
        time_opening(directory / "report.html")
