"""A whole wave-equation line, from shots to image, and its Radon step, beside Seismic Unix."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import su_chains
import traces
from bench_migration import SHARED_LINE, TIME, copy, score
from bench_radon import save_rsf
from harness import PROGRAM, ROOT, Bench, Timing


def best_score(bench: Bench) -> float:
    """Of image.su, under the gain that suits it best."""
    image = traces.read(bench.folder / "image.su")
    scores = []
    for power in (-1, -0.5, 0, 0.5):
        gained = image["data"] * (TIME + 0.01) ** power
        traces.write(bench.folder / "image.sgy", gained, cdp=image["cdp"])
        scores.append(score(bench, image["cdp"][0]))
    return max(scores)


def shots_to_image(bench: Bench, name: str, velocities: Path) -> None:
    ours = bench.shell(f"'{PROGRAM}' run '{ROOT}/flows/marine_image.toml' --quiet --threads 1")
    our_score = score(bench, traces.read(bench.folder / "image.sgy")["cdp"][0])
    chains = su_chains.Chains(bench, velocities)
    flattening = chains.flatten()
    for peer, before, path in (
        ("NMO, DMO and Stolt", flattening, "flat.su"),
        ("the same with `suradon`", flattening + chains.demultiple(), "primaries.su"),
    ):
        theirs = Timing(before + chains.image(path))
        quality = f"{our_score:.1f} / {best_score(bench):.1f} dB"
        bench.compare(f"shots to image: {name}", f"Seismic Unix: {peer}", ours, theirs, 1, quality)


def sfradon(bench: Bench, gathers: np.ndarray, cut: float) -> tuple[Timing, np.ndarray]:
    """It needs one set of offsets, so odd and even midpoints go apart. The cut is not timed."""
    kept, seconds = gathers["data"].astype(float), 0.0
    moveouts = np.linspace(-0.1, 0.6, 36)
    for parity in (0, 1):
        rows = gathers["cdp"] % 2 == parity
        offsets = np.unique(gathers["offset"][rows])
        data = kept[rows].reshape(-1, len(offsets), kept.shape[1])
        common = "parab=y x0=2075"
        save_rsf(bench.folder / "data.rsf", data, offsets[0], 50)
        there = f"{common} spk=n eps=1 np=36 p0=-0.1 dp=0.02"
        seconds += bench.shell(f"sfradon < data.rsf > model.rsf --out=model.bin {there}").seconds
        model = np.fromfile(bench.folder / "model.bin", "<f4").reshape(len(data), 36, -1)
        save_rsf(bench.folder / "part.rsf", model * (moveouts > cut + 1e-3)[:, None], -0.1, 0.02)
        back = f"{common} adj=n nx={len(offsets)} ox={offsets[0]} dx=50"
        seconds += bench.shell(f"sfradon < part.rsf > back.rsf --out=back.bin {back}").seconds
        kept[rows] -= np.fromfile(bench.folder / "back.bin", "<f4").reshape(-1, kept.shape[1])
    return Timing(seconds), kept


def radon_on_midpoints(bench: Bench, velocities: Path) -> None:
    """On gathers of full fold after NMO, against those of the line without a sea surface.

    Each program gets the cut at which it scores best.
    """
    for name in ("shots", "answer"):
        with bench.repeating(1):
            bench.flow(
                2,
                source={"type": "read", "path": f"{name}.sgy", "gather": "fldr"},
                gained={"type": "gain", "time_power": 1},
                midpoints={"type": "sort", "by": ["cdp", "offset"]},
                some={"type": "select", "where": "cdp >= 250 && cdp < 450"},
                flat={"type": "nmo", "velocity": velocities, "stretch_mute": 1.3},
                sink={"type": "write", "path": f"{name}.su"},
            )
    recorded, truth = (traces.read(bench.folder / f"{n}.su")["data"] for n in ("shots", "answer"))

    def quality(kept: np.ndarray) -> float:
        """Below the first multiple's time, and outside the mute."""
        below = np.s_[:, 190:]
        return traces.snr_db(truth[below], (kept * (recorded != 0))[below])

    def gatherflow(cut: float) -> tuple[Timing, np.ndarray]:
        timing = bench.flow(
            flags="> ours.su",
            source={"type": "read", "path": "shots.su"},
            split={"type": "radon_demultiple", "moveout": [-0.1, 0.6], "cut": cut},
            sink={"type": "write", "path": "-"},
        )
        return timing, traces.read(bench.folder / "ours.su")["data"]

    def suradon(cut: float) -> tuple[Timing, np.ndarray]:
        timing = bench.shell(
            "suradon < shots.su > theirs.su choose=1 offref=2075 pmin=-100 pmax=600 dp=20"
            f" pmula={1000 * cut} pmulb={1000 * cut} f1=60 f2=70"
        )
        return timing, traces.read(bench.folder / "theirs.su")["data"]

    def best(run: Callable[[float], tuple[Timing, np.ndarray]]) -> tuple[Timing, float]:
        with bench.repeating(1):
            runs = [run(cut) for cut in (0.02, 0.04, 0.06)]
        quickest = min((timing for timing, _ in runs), key=lambda timing: timing.seconds)
        return quickest, max(quality(kept) for _, kept in runs)

    ours, our_score = best(gatherflow)
    peers: list[tuple[str, Callable[[float], tuple[Timing, np.ndarray]], float]]
    peers = [("suradon", suradon, 25)]
    if bench.has("sfradon"):
        gathers = traces.read(bench.folder / "shots.su")
        peers.append(("sfradon", partial(sfradon, bench, gathers), 7))
    for name, run, target in peers:
        theirs, their_score = best(run)
        scores = f"{our_score:.1f} / {their_score:.1f} dB, from {quality(recorded):.1f}"
        job = "`radon_demultiple`, 200 wave-equation gathers"
        bench.compare(job, f"`{name}`, 36 slopes", ours, theirs, target, scores)


def measure(bench: Bench) -> None:
    if not bench.has(*su_chains.PROGRAMS):
        return
    bench.shell(f"'{PROGRAM}' run '{ROOT}/examples/demo/1_make_line.toml' --set seed=5", 1)
    shots_to_image(bench, "`synth`'s line, seed 5", bench.folder / "true_velocity.csv")
    if not SHARED_LINE.exists():
        bench.lacked.add(SHARED_LINE.name)
        return
    for name, path in {"shots": "shots", "reflectivity": "earth", "answer": "answer"}.items():
        copy(bench, {"type": "read", "path": SHARED_LINE / f"{name}.sgy"}, f"{path}.sgy")
    shots_to_image(bench, "the other line", SHARED_LINE / "velocity.csv")
    radon_on_midpoints(bench, SHARED_LINE / "velocity.csv")
