"""Seismic Unix's ways from a marine line's shots to an image, given the true velocities.

Of the chains that were tried, these score best. `suktmig2d` before the stack scores the same in
seven times as long; `supef`, weights by offset and `suktmig2d` after the stack score less.
"""

from pathlib import Path

import numpy as np
import traces
from harness import Bench

PROGRAMS = [
    "segyread",
    "sufilter",
    "sugain",
    "susort",
    "sunmo",
    "suradon",
    "sumute",
    "sudmofk",
    "sustack",
    "sustolt",
]


def listed(values: np.ndarray) -> str:
    return ",".join(f"{value:g}" for value in values)


class Chains:
    """On shots.sgy, whose bins are 12.5 m long. Each step returns its seconds."""

    def __init__(self, bench: Bench, velocities: Path) -> None:
        self.bench = bench
        self.rows = np.loadtxt(velocities, delimiter=",", skiprows=1)

    def run(self, command: str) -> float:
        """On one core, though a pipe has several programs."""
        return self.bench.shell(f"{self.bench.one_core} bash -o pipefail -c '{command}'", 1).seconds

    def flatten(self) -> float:
        """To flat.su."""
        cdps = np.unique(self.rows[:, 0])
        functions = (self.rows[self.rows[:, 0] == cdp, 1:].T for cdp in cdps)
        picks = " ".join(f"tnmo={listed(t)} vnmo={listed(v)}" for t, v in functions)
        return self.run(
            "segyread tape=shots.sgy hfile=/dev/null bfile=/dev/null | sufilter f=2,5,70,90"
            " | sugain tpow=1 > gained.su && susort cdp offset < gained.su"
            f" | sunmo cdp={listed(cdps)} {picks} smute=1.3 lmute=10 sscale=0 > flat.su"
        )

    def mute(self) -> str:
        """Radon and DMO fill the stretch mute, which would dim the stack."""
        flat = traces.read(self.bench.folder / "flat.su")
        offsets = np.unique(flat["offset"])
        starts = (flat["data"] != 0).argmax(1) * flat["dt"] / 1e6
        times = np.array([np.median(starts[flat["offset"] == offset]) for offset in offsets])
        return f"sumute key=offset xmute={listed(offsets)} tmute={listed(times)}"

    def demultiple(self) -> float:
        """From flat.su to primaries.su."""
        return self.run(
            "suradon < flat.su choose=1 offref=2075 pmin=-100 pmax=600 dp=16 pmula=60 pmulb=60"
            f" f1=60 f2=70 | {self.mute()} > primaries.su"
        )

    def image(self, path: str) -> float:
        """To image.su."""
        cdps = traces.read(self.bench.folder / path)["cdp"]
        times = np.unique(self.rows[:, 1])
        times = times[times < 2.5]  # sustolt adds the end of the traces
        mean = np.array([self.rows[self.rows[:, 1] == time, 2].mean() for time in times])
        line = f"cdpmin={cdps.min()} cdpmax={cdps.max()} dxcdp=12.5"
        return self.run(
            f"susort offset cdp < {path}"
            f" | sudmofk {line} noffmix=2 tdmo={listed(times)} vdmo={listed(mean)} > dmo.su"
            f" && susort cdp offset < dmo.su | {self.mute()} | sustack"
            f" | sustolt {line} tmig={listed(times)} vmig={listed(mean)} smig=0.8 > image.su"
        )
