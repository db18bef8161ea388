"""The iterations of `srme` by NumPy's `matmul`, and its predictions by Madagascar."""

import numpy as np
from harness import Bench, Timing
from scipy import fft

NEAR = 4  # offsets that were not recorded
SIZE, BINS, TAPS = 1280, 330, 31  # the bins reach 64 Hz


def spectra(data: np.ndarray) -> np.ndarray:
    return np.asarray(fft.rfft(data, SIZE)[..., :BINS])


def with_near_offsets(shots: np.ndarray) -> np.ndarray:
    """Shots of [shot, channel, sample], 25 m apart, with the gap filled by moveout in water."""
    time = 0.004 * np.arange(shots.shape[2])
    near = [
        [np.interp(np.sqrt(time**2 + (NEAR**2 - k**2) / 60**2), time, shot[0]) for k in range(NEAR)]
        for shot in shots
    ]
    return np.concatenate([np.asarray(near, "f4"), shots], 1)


def by_matmul(shots: np.ndarray, iterations: int) -> np.ndarray:
    """Primaries, for receivers that lie towards the later shots. One filter serves the line."""
    data = with_near_offsets(shots)
    count, offsets, samples = data.shape
    source, offset = np.indices((count, offsets))

    def as_matrix(values: np.ndarray) -> np.ndarray:
        matrix = np.zeros((BINS, count + offsets, count + offsets), "c8")
        by_frequency = values.transpose(2, 0, 1)
        matrix[:, source, source + offset] = matrix[:, source + offset, source] = by_frequency
        return matrix

    recorded = spectra(data)
    right = as_matrix(recorded)
    lags = np.arange(TAPS) - TAPS // 2
    primaries = data
    for _ in range(iterations):
        left = right if primaries is data else as_matrix(spectra(primaries))
        product = np.matmul(left[:, :count], right)[:, source, source + offset].transpose(1, 2, 0)
        model = fft.irfft(product, SIZE)[..., :samples]
        some = np.s_[: count - offsets // 2 : 4, NEAR::4]
        shifted = np.stack([np.roll(model[some], lag, 2).ravel() for lag in lags]).astype(float)
        normal = shifted @ shifted.T
        taps = np.linalg.solve(
            normal + 1e-6 * np.diag(np.diag(normal)), shifted @ data[some].ravel()
        )
        response = taps @ np.exp(-2j * np.pi * np.outer(lags, np.arange(BINS)) / SIZE)
        primaries = data - fft.irfft(product * response.astype("c8"), SIZE)[..., :samples]
    return primaries[:, NEAR:]


def one_sfmultiple(bench: Bench, shots: np.ndarray) -> Timing:
    """One prediction, from spectra to spectra."""
    values = spectra(with_near_offsets(shots)).transpose(2, 0, 1)
    np.ascontiguousarray(values).tofile(bench.folder / "spectra.bin")
    axes = " ".join(f"n{3 - axis}={size} d{3 - axis}=25" for axis, size in enumerate(values.shape))
    heading = f'{axes} esize=8 data_format="native_complex" in="spectra.bin"\n'
    (bench.folder / "spectra.rsf").write_text(heading)
    return bench.shell("sfmultiple stack=y datapath=./ < spectra.rsf > product.rsf", 1)
