"""Noisy records whose signal and statics are known, made without the product."""

from dataclasses import dataclass

import numpy as np
from traces import ricker

DT = 0.004


def delayed(data: np.ndarray, seconds: np.ndarray | float) -> np.ndarray:
    """By the Fourier transform, so exact for fractions of a sample."""
    size = 2 * data.shape[-1]
    turn = np.exp(-2j * np.pi * np.asarray(seconds)[..., None] * np.fft.rfftfreq(size, DT))
    return np.fft.irfft(np.fft.rfft(data, size) * turn)[..., : size // 2]


def beds(x: np.ndarray, y: np.ndarray | float, samples: int) -> np.ndarray:
    """Random beds, folded and cut by a fault, at places that are given in bins."""
    spikes = np.random.default_rng(0).laplace(size=samples)
    trace = np.convolve(spikes, ricker(DT * np.arange(-20, 21), 25), "same")
    structure = 0.03 * np.sin(x / 25) + 0.02 * np.sin(y / 15) + 0.012 * (x % 200 > 130)
    return delayed(trace / trace.std(), structure)


def shot_with_ground_roll(offsets: np.ndarray, samples: int) -> tuple[np.ndarray, np.ndarray]:
    """The reflections, and those with dispersive ground roll whose peak is ten times theirs."""
    time, distance = DT * np.arange(samples), np.abs(offsets)[:, None]
    signal = np.zeros((len(offsets), samples))
    for k, start in enumerate(np.linspace(0.4, 0.9 * time[-1], 7)):
        signal += (-1) ** k * ricker(time - np.hypot(start, distance / (2000 + 400 * start)), 28)
    hertz = np.fft.rfftfreq(4 * samples, DT)
    arrival = 0.15 + distance / (420 + 300 * np.exp(-hertz / 10))
    spectrum = hertz**2 * np.exp(-((hertz / 8) ** 2) - 2j * np.pi * hertz * arrival)
    roll = np.fft.irfft(spectrum)[:, :samples] / np.sqrt(1 + distance / 300)
    return signal, signal + 10 * roll / np.abs(roll).max()


def with_bursts(clean: np.ndarray, seed: int = 1) -> np.ndarray:
    """One trace in eight has a spike, a burst, swell or noise throughout."""
    luck, data = np.random.default_rng(seed), clean / clean.std()
    count, samples = data.shape
    for k, row in enumerate(luck.choice(count, count // 8, replace=False)):
        at = luck.integers(samples - 50)
        if k % 4 == 0:
            data[row, at] += 100
        elif k % 4 == 1:
            data[row, at : at + 50] += 20 * luck.standard_normal(50)
        elif k % 4 == 2:
            data[row] += 15 * np.sin(2 * np.pi * 3 * DT * np.arange(samples)) * np.hanning(samples)
        else:
            data[row] += 10 * luck.standard_normal(samples)
    return data * clean.std()


@dataclass
class StaticsSurvey:
    """Gathers after NMO, in the order of their bins. Stations lie 25 apart."""

    data: np.ndarray
    delays: np.ndarray
    headers: dict[str, np.ndarray]

    def errors(self, shifts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """What is left of each trace's delay within its gather, and each gather's own, in ms."""
        left = 1000 * (self.delays + shifts)
        gather = np.unique(self.headers["cdp"], return_inverse=True)[1]
        means = np.bincount(gather, left) / np.bincount(gather)
        return left - means[gather], means


def statics_survey(
    sources: np.ndarray, receivers: np.ndarray, samples: int, most: float, noise: float = 1
) -> StaticsSurvey:
    """Each trace's stations are x + iy, in whole stations from 0. Each is up to `most` off."""
    luck = np.random.default_rng(2)
    bins = sources + receivers
    cdp = bins.imag * (bins.real.max() + 1) + bins.real + 1
    order = np.argsort(cdp, kind="stable")
    sources, receivers, bins, cdp = sources[order], receivers[order], bins[order], cdp[order]
    numbers = [np.unique(ends, return_inverse=True)[1] + 1 for ends in (sources, receivers)]
    delays = sum(luck.uniform(-most, most, each.max() + 1)[each] for each in numbers)
    data = delayed(beds(bins.real, bins.imag, samples), delays)
    headers = {"fldr": numbers[0], "tracf": numbers[1], "cdp": cdp}
    headers |= {"sx": 25 * sources.real + 1000, "sy": 25 * sources.imag}
    headers |= {"gx": 25 * receivers.real + 1000, "gy": 25 * receivers.imag}
    headers["offset"] = 25 * np.abs(receivers - sources)
    return StaticsSurvey(data + noise * luck.standard_normal(data.shape), np.array(delays), headers)


def rolling_line(shots: int, channels: int) -> tuple[np.ndarray, np.ndarray]:
    """The stations of each trace, as `statics_survey` takes them."""
    sources = np.repeat(np.arange(shots), channels) + 0j
    return sources, sources + np.tile(np.arange(channels) + 2, shots)
