"""The land steps beside Seismic Unix and pydrr, and the land flow against its earth."""

import contextlib
import io
import json
import re
import subprocess
from typing import Any

import numpy as np
import traces
from harness import PROGRAM, ROOT, Bench, Timing
from land_models import DT, beds, rolling_line, shot_with_ground_roll, statics_survey, with_bursts
from traces import snr_db


def put(bench: Bench, data: np.ndarray, **headers: Any) -> None:
    traces.write(bench.folder / "in.su", data, **headers)


def ours(bench: Bench, gather: str, **node: Any) -> tuple[Timing, np.ndarray]:
    """The whole program, from in.su to out.su. Like its peers, it writes to standard output."""
    timing = bench.flow(
        flags="--stats stats.json >out.su",
        launcher="rm -f out.su;",
        source={"type": "read", "path": "in.su", "gather": gather},
        step=node,
        sink={"type": "write", "path": "-"},
    )
    return timing, traces.read(bench.folder / "out.su")["data"]


def theirs(bench: Bench, command: str) -> tuple[Timing, np.ndarray]:
    timing = bench.shell(f"rm -f peer.su; ({command}) <in.su >peer.su 2>peer.log")
    return timing, traces.read(bench.folder / "peer.su")["data"]


def own_rate(bench: Bench, **node: Any) -> tuple[float, np.ndarray]:
    """Of the node alone, in MB of samples a second, and its result."""
    seconds = []
    for _ in range(bench.repeats):
        with bench.repeating(1):
            out = ours(bench, "fldr", **node)[1]
        seconds.append(json.loads((bench.folder / "stats.json").read_text())["nodes"][1]["seconds"])
    return 4e-6 * out.size / min(seconds), out


def ground_roll(bench: Bench) -> None:
    shots, offsets = 30, 10.0 * np.arange(-120, 120) + 5
    signal, data = shot_with_ground_roll(offsets, 2000)
    put(bench, data, offset=offsets)
    (bench.folder / "in.su").rename(bench.folder / "shot.su")
    numbers = np.repeat(np.arange(shots), len(offsets))
    put(bench, np.tile(data, (shots, 1)), offset=np.tile(offsets, shots), fldr=numbers)
    timing, out = ours(bench, "fldr", type="fk_filter", reject=[0, 1100])
    slopes = ",".join(f"{share / 1100:.6f}" for share in (-1, -0.65, 0.65, 1))
    peer = f"sudipfilt dx=10 slopes={slopes} amps=0,1,1,0 <shot.su"
    their_timing, their_out = theirs(bench, f"for _ in $(seq {shots}); do {peer}; done")
    scores = [snr_db(signal, result[: len(signal)]) for result in (out, their_out)]
    quality = "{:.1f} / {:.1f} dB".format(*scores)
    bench.compare(
        "`fk_filter`, 30 shots of 240 × 2000", "sudipfilt", timing, their_timing, 5, quality
    )


def reverberation(bench: Bench) -> None:
    data = beds(np.arange(6000), 0, 1500) + np.random.default_rng(1).normal(0, 0.1, 1500)
    put(bench, data, fldr=np.arange(6000) // 120)
    timing, out = ours(bench, "fldr", type="predictive_deconvolve", gap=0.024, length=0.2)
    their_timing, their_out = theirs(bench, "supef minlag=0.024 maxlag=0.22")
    quality = f"they agree to {snr_db(their_out, out):.0f} dB"
    job = "`predictive_deconvolve`, 50 lags on 6000 × 1500"
    bench.compare(job, "supef", timing, their_timing, 4, quality)


def statics(bench: Bench) -> None:
    line = statics_survey(*rolling_line(160, 80), 640, 0.012)
    put(bench, line.data, **line.headers)
    timing, _ = ours(bench, "cdp", type="residual_statics", most=0.03, table="statics.csv")
    x, _, source, receiver = np.loadtxt(bench.folder / "statics.csv", delimiter=",", skiprows=1).T[
        :4
    ]
    shifts = np.interp(line.headers["sx"], x, source) + np.interp(line.headers["gx"], x, receiver)
    sizes = f"ntraces={len(line.data)} nshot=160 nr=239 nc=400 sfold=80 rfold=80 cfold=40"
    their_timing = bench.shell(f"suresstat <in.su ssol=s.bin rsol=r.bin ntpick=8 sub=1 {sizes}", 1)
    their_shifts = -0.001 * sum(
        np.fromfile(bench.folder / name, "f4")[line.headers[key]]
        for name, key in (("s.bin", "fldr"), ("r.bin", "tracf"))
    )
    left = [line.errors(np.array(each))[0].std() for each in (shifts, their_shifts)]
    quality = "{:.2f} / {:.2f} ms left".format(*left)
    bench.compare(
        "`residual_statics`, 12,800 × 640", "suresstat", timing, their_timing, 15, quality
    )


def by_pydrr(data: np.ndarray) -> np.ndarray:
    import pydrr

    vars(np).update(complex_=np.complex128, mat=np.asmatrix)  # its names from before NumPy 2
    with contextlib.redirect_stdout(io.StringIO()):
        done = pydrr.drr3d_win(data.T, 0, 124, DT, 3, 4, 0, 64, 24, 1, 0.5, 0.5, 0.5)
    return np.asarray(done).reshape(data.T.shape).T


def random_noise(bench: Bench, name: str, clean: np.ndarray, level: float) -> None:
    data = clean + level * clean.std() * np.random.default_rng(1).standard_normal(clean.shape)
    put(bench, data, cdp=1 + np.arange(len(data)))
    job = f"{name}, noise of {level:g}"
    results = {
        method: ours(bench, "cdp", type="denoise", method=method)
        for method in ("wiener", "rank_reduction", "fx")
    }
    scores = {method: snr_db(clean, out) for method, (_, out) in results.items()}
    pursuit = {"type": "mp_interpolate", "axes": [{"key": "cdp"}], "denoise": True}
    with bench.repeating(1):
        scores["`mp_interpolate`"] = snr_db(clean, ours(bench, "all", **pursuit)[1])
    bench.note(job, ", ".join(f"{method} {score:.1f} dB" for method, score in scores.items()))
    if bench.has("sufxdecon"):
        settings = [
            f"sufxdecon ntrw={width} ntrf={lags} twlen={length} fmin=1 fmax={top}"
            for width, lags in ((20, 3), (30, 4), (40, 4), (60, 6), (100, 8))
            for length in (0.3, 0.6)
            for top in (60, 100)
        ]
        with bench.repeating(1):
            best = max(settings, key=lambda each: snr_db(clean, theirs(bench, each)[1]))
        their_score = snr_db(clean, theirs(bench, best)[1])
        # Five times as long, or the programs' start would be much of the time.
        put(bench, np.tile(data, (5, 1)), cdp=1 + np.arange(5 * len(data)))
        timing = theirs(bench, best)[0]
        for method in ("wiener", "fx"):
            quality = f"{scores[method]:.1f} / {their_score:.1f} dB"
            our_timing = ours(bench, "cdp", type="denoise", method=method)[0]
            bench.compare(f"{method}: {job}", best, our_timing, timing, 1, quality)
    if level == 1 and bench.has("pydrr"):
        timing, out = bench.call(lambda: by_pydrr(data), 1)
        quality = f"{scores['rank_reduction']:.1f} / {snr_db(clean, out):.1f} dB"
        bench.compare(
            f"rank reduction: {job}", "pydrr", results["rank_reduction"][0], timing, 30, quality
        )


def light_steps(bench: Bench) -> None:
    clean = np.tile(beds(np.arange(240), 0, 1500), (40, 1))
    data = with_bursts(clean)
    put(bench, data, fldr=np.arange(len(data)) // 240)
    rate, out = own_rate(bench, type="despike")
    result = f"{rate:.0f} MB/s; from {snr_db(clean, data):.1f} to {snr_db(clean, out):.1f} dB"
    bench.note("`despike`, with one trace in eight bad", result, "150 MB/s")
    put(bench, clean, fldr=np.arange(len(data)) // 240, gelev=np.arange(len(data)) % 37)
    bench.note("`despike`, with none", f"{own_rate(bench, type='despike')[0]:.0f} MB/s", "150 MB/s")
    rate = own_rate(bench, type="shift", by="(20 - gelev) / 1800")[0]
    bench.note("`shift`, by elevations", f"{rate:.0f} MB/s", "1000 MB/s")


def long_line(bench: Bench) -> None:
    """Memory must not grow with the line."""
    for shots in (300, 3000):
        timing = bench.flow(
            2,
            "--memory 64M",
            shots={
                "type": "synth",
                "gather": "shot",
                "gathers": shots,
                "samples": 500,
                "noise": 0.01,
            },
            edited={"type": "despike"},
            unrolled={"type": "fk_filter", "reject": [0, 1100]},
            midpoints={"type": "sort", "by": ["cdp", "offset"]},
            flat={"type": "nmo", "velocity": [[0.5, 1500], [4.0, 2900]]},
            statics={"type": "residual_statics", "most": 0.02},
            stack={"type": "stack"},
            clean={"type": "denoise"},
            sink={"type": "write", "path": "out.su"},
        )
        result = f"{timing.seconds:.1f} s, {timing.peak_mb:.0f} MB"
        bench.note(f"{shots} shots through the land steps, in 64 MB", result)


def whole_flow(bench: Bench, seed: int) -> None:
    bench.shell(f"'{PROGRAM}' run '{ROOT}/examples/land/1_make_line.toml' --set seed={seed}", 1)
    seconds = bench.shell(f"'{PROGRAM}' run '{ROOT}/flows/land_2d.toml' --threads 2", 1).seconds
    judged = ["--set", "judged=cdp >= 120 && cdp <= 400", "--set", "time=[0.6, 1.8]"]
    words = [str(PROGRAM), "run", f"{ROOT}/examples/demo/2_compare.toml", *judged]
    said = subprocess.run(
        words, cwd=bench.folder, capture_output=True, text=True, check=True
    ).stderr
    stack, image = (
        re.findall(rf"{each}_score: SNR \(dB\): (.+)", said)[0] for each in ("stack", "image")
    )
    result = f"image {float(image):.1f} dB, stack {float(stack):.1f} dB, in {seconds:.1f} s"
    bench.note(f"land shots to image on two threads, seed {seed}", result)


def measure(bench: Bench) -> None:
    for peer, job in (("sudipfilt", ground_roll), ("supef", reverberation), ("suresstat", statics)):
        if bench.has(peer):
            job(bench)
    light_steps(bench)
    if path := bench.field_file("penobscot_xl1155.sgy"):
        bench.flow(
            source={"type": "read", "path": path}, sink={"type": "write", "path": "stack.su"}
        )
        stack = traces.read(bench.folder / "stack.su")["data"][:, 100:1100]
        for level in (1, 0.5):
            random_noise(bench, "Penobscot", stack, level)
    with bench.repeating(1):
        long_line(bench)
    for seed in (1, 2, 3):
        whole_flow(bench, seed)
