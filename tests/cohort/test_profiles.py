"""Raw processing, on spectra whose peaks are known."""

import numpy as np
import pytest
from scipy import stats
from scipy.signal import savgol_filter

from pepbayes.config.cohort_settings import ProcessingSettings
from pepbayes.io.cohort.sheets import column_mz, read_peak_table
from pepbayes.signal.profile.baseline import snip
from pepbayes.signal.profile.binning import bin_peaks, nearest, peak_heights
from pepbayes.signal.profile.protocol import process, survey
from pepbayes.signal.profile.smoothing import savitzky_golay
from pepbayes.signal.profile.widths import POINTS_PER_WIDTH
from pepbayes.simulation.profiles import LinearTof, simulate_profile
from pepbayes.spectrum import Spectrum

MZ = np.geomspace(2100, 19_000, 40) * np.random.default_rng(0).uniform(0.99, 1.01, 40)
HEIGHTS = np.random.default_rng(1).lognormal(5.5, 0.7, 40)


def spectra(count=12, **instrument):
    rng = np.random.default_rng(2)
    return [simulate_profile(MZ, HEIGHTS, LinearTof(**instrument), rng) for _ in range(count)]


def measure(raw, settings):
    protocol = survey(raw, settings)
    done = [process(spectrum, protocol) for spectrum in raw]
    return protocol, done, bin_peaks(protocol.axis, [each.peaks for each in done], 0.5)


def chance_coincidences(protocol, done):
    """How many ripples are followed, within a width, by one in 5 of the 11 other spectra."""
    mz = np.concatenate([each.peaks.mz[each.peaks.snr < 6] for each in done])
    edges = protocol.axis[:: 100 * POINTS_PER_WIDTH]
    ripples = np.histogram(mz, edges)[0]
    return ripples @ stats.binom.pmf(5, 11, ripples / 12 / 100)


def test_smoothing_is_scipys_and_snip_is_pybaselines():
    from pybaselines.smooth import snip as peer_snip

    intensity = spectra(1, points=4000)[0].intensity
    assert savitzky_golay(intensity, 5)[5:-5] == pytest.approx(
        savgol_filter(intensity, 11, 3)[5:-5]
    )
    assert snip(intensity, 20)[250:-250] == pytest.approx(
        peer_snip(intensity, 20, decreasing=True)[0][250:-250]
    )


@pytest.mark.parametrize(
    ("resolution", "options"),
    [
        (150, {}),
        (1000, {}),
        (700, {"smoothing": "wavelet", "baseline": "top_hat", "width_model": "linear"}),
        (700, {"transform": "log", "normalisation": "tic"}),
    ],
)
def test_peaks_widths_and_heights_are_recovered_untuned(resolution, options):
    protocol, done, shared = measure(spectra(resolution=resolution), ProcessingSettings(**options))
    assert protocol.width.at(MZ) == pytest.approx(MZ / resolution, rel=0.2)
    found = nearest(shared.mz, MZ)
    assert shared.mz[found] == pytest.approx(MZ, rel=0.4 / resolution)
    assert np.median(shared.width[found] * resolution / MZ) == pytest.approx(1, abs=0.15)
    # The baseline runs along the noise's troughs, 2 SD under its mean, so ripples pass a
    # `min_snr` of 4. To stand 6 high takes 4 SD, which no ripple does in half of 12 spectra.
    assert np.flatnonzero(shared.snr >= 6).tolist() == sorted(found)
    assert len(shared.mz) - 40 <= stats.poisson.ppf(0.999, chance_coincidences(protocol, done))
    shares = (
        np.array([peak_heights(protocol.axis, each.profile, shared.mz[found]) for each in done])
        / HEIGHTS
    )
    assert shares.std() / shares.mean() < 0.15


def test_alignment_undoes_drift_and_known_masses_undo_a_common_error():
    raw = [each.with_peaks(each.mz * 1.001, each.intensity) for each in spectra(drift_ppm=700)]

    def errors_ppm(settings):
        _, done, _ = measure(raw, settings)
        return np.array([1e6 * (p.peaks.mz[nearest(p.peaks.mz, MZ)] / MZ - 1) for p in done])

    assert np.median(errors_ppm(ProcessingSettings(align=False)).std(axis=0)) > 400
    assert np.median(errors_ppm(ProcessingSettings()).std(axis=0)) < 80
    assert np.median(np.abs(errors_ppm(ProcessingSettings(reference_masses=tuple(MZ[::5]))))) < 60


def test_unusable_spectra_say_why():
    good = spectra(3)
    protocol, mz, rng = survey(good, ProcessingSettings()), good[0].mz, np.random.default_rng(0)
    faulty = {
        "empty": Spectrum(np.empty(0), np.empty(0)),
        "flat": Spectrum(mz, 0 * mz),
        "centroided": Spectrum(np.sort(rng.uniform(2e3, 2e4, 300)), rng.random(300)),
        "out_of_range": Spectrum(mz[:3000], good[0].intensity[:3000]),
        "few_peaks": Spectrum(mz, rng.poisson(100, len(mz)).astype(float)),
    }
    assert [process(spectrum, protocol).status for spectrum in faulty.values()] == list(faulty)


def test_a_strong_peak_of_a_small_class_is_kept():
    raw = spectra(20)
    rng = np.random.default_rng(5)
    raw[:2] = (
        simulate_profile(np.append(MZ, 20_000), np.append(HEIGHTS, 900), LinearTof(), rng)
        for _ in range(2)
    )
    assert np.abs(measure(raw, ProcessingSettings())[2].mz - 20_000).min() < 15


def test_real_seldi_peaks_are_not_cut_up_where_they_widen(shared_data):
    table = read_peak_table(shared_data / "cohorts" / "naf_qc_seldi" / "matrix.tsv.gz")
    raw = [Spectrum(np.array(column_mz(table.names)), row) for row in table.values[::6]]
    _, done, shared = measure(raw, ProcessingSettings())
    assert all(each.warp.matched for each in done)
    assert 2 <= np.count_nonzero(np.abs(shared.mz - 15_500) < 1000) <= 6  # two broad peaks
