"""Raw processing beside MALDIquant: its peaks found, and CPU time without reading.

    python benchmarks/cohort_processing.py ../shared/data/cohorts/fiedler2009_subset/cohort.tsv

Needs R with MALDIquant (Debian: r-cran-maldiquant).
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from pepbayes.config.cohort import ProcessingOptions
from pepbayes.config.cohort_settings import ProcessingSettings
from pepbayes.io.cohort.sheets import read_spectra_sheet
from pepbayes.io.spectra import read_spectra
from pepbayes.signal.profile.binning import bin_peaks, nearest, peak_heights
from pepbayes.signal.profile.protocol import process, survey
from pepbayes.spectrum import Spectrum
from pepbayes.stages.cohort.plan import SURVEYED_SPECTRA

PEER = """
suppressMessages(library(MALDIquant))
raw <- lapply(list.files(commandArgs(TRUE)[1], full.names = TRUE), function(file) {
  points <- matrix(readBin(file, "double", file.size(file) / 8), ncol = 2)
  createMassSpectrum(points[, 1], points[, 2])
})
seconds <- Inf
for (turn in 1:3) {
  took <- system.time(suppressWarnings({
    s <- transformIntensity(trim(raw), method = "sqrt")
    s <- smoothIntensity(s, method = "SavitzkyGolay", halfWindowSize = 10)
    s <- calibrateIntensity(removeBaseline(s, method = "SNIP", iterations = 100), method = "TIC")
    s <- alignSpectra(s, halfWindowSize = 20, SNR = 2, tolerance = 0.002, warpingMethod = "lowess")
    p <- binPeaks(detectPeaks(s, method = "MAD", halfWindowSize = 20, SNR = 2), tolerance = 0.002)
    m <- intensityMatrix(filterPeaks(p, minFrequency = 0.25), s)
  }))
  seconds <- min(seconds, took[["user.self"]] + took[["sys.self"]])
}
cat(seconds, attr(m, "mass"))
"""


def ours(spectra: list[Spectrum]) -> tuple[float, np.ndarray]:
    began, count = time.process_time(), min(SURVEYED_SPECTRA, len(spectra))
    protocol = survey(
        [spectra[each * len(spectra) // count] for each in range(count)], ProcessingSettings()
    )
    done = [each for spectrum in spectra if (each := process(spectrum, protocol)).status == "ok"]
    mz = bin_peaks(
        protocol.axis, [each.peaks for each in done], ProcessingOptions().min_fraction
    ).mz
    for each in done:
        peak_heights(protocol.axis, each.profile, mz)
    return time.process_time() - began, mz


def main(sheet: Path) -> None:
    spectra = [next(read_spectra(sheet.parent / row["file"])) for row in read_spectra_sheet(sheet)]
    with tempfile.TemporaryDirectory() as folder:
        for number, spectrum in enumerate(spectra):
            np.array([spectrum.mz, spectrum.intensity]).tofile(f"{folder}/{number:05}")
        output = subprocess.check_output(["Rscript", "-", folder], input=PEER, text=True)
    peer_seconds, *peer = map(float, output.split())
    seconds, mz = min((ours(spectra) for _ in range(3)), key=lambda run: run[0])
    found = np.mean(np.abs(mz[nearest(mz, np.array(peer))] / peer - 1) < 1e-3)
    print(f"MALDIquant: {len(peer)} peaks, {peer_seconds:.2f} CPU s")
    print(
        f"pepbayes: {len(mz)} peaks, {seconds:.2f} CPU s, {found:.1%} of MALDIquant's within 0.1%"
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
