"""The whole pipeline at each effort against PepNovo+, on one file in one run.

    python benchmarks/sequencing_speed.py --pepnovo /path/to/PepNovo_bin

Rates are spectra per CPU second from start to end, with a warm cache. Recall is over the distinct
test spectra in the file. PepNovo+ gives 20 candidates, with the same tolerances and modifications.
Then each whole real run is timed. `--python` times another installation of pepbayes instead.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import pyarrow.parquet as pq
from sequencing_runs import (
    DATA,
    INSTRUMENTS,
    REAL_RUNS,
    measure,
    print_header,
    print_row,
    run_pipeline,
    warm_cache,
    write_input,
)

from pepbayes.config.sequence import SequenceOptions
from pepbayes.stages.plan import Run
from pepbayes.stages.sequence.plan import plan
from pepbayes.stages.sequence.run_pepnovo import PepNovo
from pepbayes.tasks.evaluate import judge


def run_pepnovo(folder, spectra, arguments):
    program = {"executable": arguments.pepnovo, "model_directory": arguments.pepnovo_models}
    options = SequenceOptions(spectra=str(spectra), candidates="pepnovo", pepnovo=program)
    folder.mkdir()
    pepnovo = PepNovo(plan(options, Run()).pepnovo, options.search(), folder)
    return measure(pepnovo.command(str(spectra), arguments.instrument), folder, "answers.txt")


def recall(arguments, answers, count):
    """The file starts with the test set, so those answers are about its spectra."""
    labelled = arguments.data / arguments.instrument / "test" / "test.mgf.gz"
    [judged] = judge(labelled, [answers]).values()
    return sum(each.verdict.right for each in judged[:count]) / len(judged[:count])


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--pepnovo", help="the program; without it there are no ratios")
    parser.add_argument("--pepnovo-models", help="its folder Models, if not beside it or above")
    parser.add_argument("--spectra", type=int, default=10_000)
    parser.add_argument("--pepnovo-spectra", type=int, help="time it on the first so many only")
    parser.add_argument("--efforts", nargs="+", default=["fast", "default", "thorough"])
    parser.add_argument("--runs", nargs="*", choices=REAL_RUNS, default=list(REAL_RUNS))
    parser.add_argument("--python", default=sys.executable)
    parser.add_argument("--instrument", choices=INSTRUMENTS, default=INSTRUMENTS[0])
    parser.add_argument("--data", type=Path, default=DATA)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        compare(Path(temporary), arguments)


def compare(folder, arguments):
    def show(name, count, cost, answers):
        rate = count / cost.cpu_seconds
        figures = (f"{cost.cpu_seconds:.1f}", f"{rate:.1f}", f"{rate / peer:.1f}" if peer else "")
        right = f"{recall(arguments, answers, count):.3f}"
        print_row(name, f"{count:,}", *figures, f"{cost.peak_mb:.0f}", right)

    warm_cache(folder, arguments.data, arguments.instrument, arguments.python)
    print_header("", "spectra", "CPU s", "spectra / CPU s", "times PepNovo+", "peak MB", "recall")
    peer = None
    if arguments.pepnovo:
        count = arguments.pepnovo_spectra or arguments.spectra
        write_input(folder / "peer.mgf", arguments.data, arguments.instrument, count)
        cost = run_pepnovo(folder / "pepnovo", folder / "peer.mgf", arguments)
        peer = count / cost.cpu_seconds
        show("PepNovo+", count, cost, folder / "pepnovo" / "answers.txt")
    write_input(
        spectra := folder / "test.mgf", arguments.data, arguments.instrument, arguments.spectra
    )
    for effort in arguments.efforts:
        section = {"spectra": str(spectra), "effort": effort}
        cost = run_pipeline(folder / effort, section, python=arguments.python)
        show(f"`effort: {effort}`", arguments.spectra, cost, folder / effort)
    for name in arguments.runs:
        section = REAL_RUNS[name].section(arguments.data)
        cost = run_pipeline(folder / name, section, python=arguments.python)
        scans = pq.read_metadata(folder / name / "results" / "peptides.parquet").num_rows
        rate = f"{scans / cost.cpu_seconds:.1f}"
        print_row(
            name, f"{scans:,}", f"{cost.cpu_seconds:.1f}", rate, "", f"{cost.peak_mb:.0f}", ""
        )


if __name__ == "__main__":
    main()
