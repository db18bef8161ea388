"""`migrate` beside its peers and in 3-D, and flows/marine_image.toml against the true earth."""

import json
import re
import subprocess
from functools import partial
from pathlib import Path
from typing import Any

import migration_peers
import numpy as np
import traces
from harness import FIELD_DATA, PROGRAM, ROOT, Bench, Timing

SHARED_LINE = FIELD_DATA.parent / "line"
SEEDS = (1, 2, 3, 4, 5)
TIME = 0.004 * np.arange(640)


def score(bench: Bench, first_cdp: int) -> float:
    """Of image.sgy against earth.sgy, as the demo takes it."""
    judged = f"judged=cdp >= {first_cdp + 93} && cdp <= {first_cdp + 303}"
    flow = ROOT / "examples/demo/2_compare.toml"
    said = subprocess.run(
        [PROGRAM, "run", flow, "--set", judged],
        cwd=bench.folder,
        capture_output=True,
        text=True,
        check=True,
    ).stderr
    return float(re.findall(r"image_score: SNR \(dB\): (.+)", said)[0])


def whole_flow(bench: Bench, name: str, first_cdp: int) -> None:
    run = f"'{PROGRAM}' run '{ROOT}/flows/marine_image.toml' --quiet --threads 2"
    bench.shell(f"{run} --set straighten=false", 1)
    along_rays = score(bench, first_cdp)
    seconds = bench.shell(run).seconds
    result = f"{score(bench, first_cdp):.1f} dB in {seconds:.1f} s; {along_rays:.1f} unstraightened"
    bench.note(f"shots to image on two threads: {name}", result, "13 dB")


def migrate(bench: Bench, threads: int = 1, flags: str = "", **parameters: Any) -> Timing:
    return bench.flow(
        threads,
        flags,
        "",
        source={"type": "read", "path": "in.sgy", "gather": 80},
        migration={"type": "migrate", **parameters},
        sink={"type": "write", "path": "image.sgy"},
    )


def contributions(bench: Bench) -> int:
    """Of the last flow."""
    bench.shell(f"'{PROGRAM}' run flow.toml --quiet --stats stats.json", 1)
    nodes = json.loads((bench.folder / "stats.json").read_text())["nodes"]
    return int(nodes[1]["counts"]["contributions"])


def velocities_at(table: Path, cdps: np.ndarray) -> np.ndarray:
    rows = np.loadtxt(table, delimiter=",", skiprows=1)
    places = np.unique(rows[:, 0])
    functions = np.array([np.interp(TIME, *rows[rows[:, 0] == each, 1:].T) for each in places])
    return np.array([np.interp(cdps, places, column) for column in functions.T]).T


def gained_score(bench: Bench, image: np.ndarray, cdps: np.ndarray) -> float:
    """With a line source's spreading undone, or the shallowest events would be all that counts."""
    traces.write(bench.folder / "image.sgy", image * np.sqrt(TIME), cdp=cdps)
    return score(bench, cdps[0])


def beside_the_peers(bench: Bench, table: Path) -> None:
    """On in.sgy, a line without surface multiples."""
    shots = traces.read(bench.folder / "in.sgy")
    cdps = np.unique(shots["cdp"])
    scale = 1 / np.maximum(-shots["scalco"], 1)
    line = migration_peers.PlainLine(
        shots["data"], scale * shots["sx"], scale * shots["gx"], velocities_at(table, cdps)
    )
    peers = {"sfktmig": migration_peers.sfktmig, "suktmig2d": migration_peers.suktmig2d}
    settings = {"`migrate`": {}, "with the peers' limits": {"aperture": 1500, "dip": 50}}
    for peer in filter(bench.has, peers):
        with bench.repeating(1):
            theirs, image = peers[peer](bench, line)
        their_score = gained_score(bench, image, cdps)
        for job, limits in settings.items():
            ours = migrate(bench, 1, "", velocity=table, **limits)
            our_score = gained_score(bench, traces.read(bench.folder / "image.sgy")["data"], cdps)
            quality = f"{our_score:.1f} / {their_score:.1f} dB"
            bench.compare(job, f"`{peer}`", ours, theirs, 100, quality)
    one, _ = bench.compare_threads("`migrate`", partial(migrate, bench, velocity=table))
    rate = contributions(bench) / one.seconds
    bench.note("a line, from file to file", f"{rate / 1e9:.1f}·10⁹ contributions a second")


def write_volume(bench: Bench, lines: int) -> None:
    """Noise in bins of 25 m, 96 to an inline, with four offsets and azimuths in each."""
    iline, xline, kind = np.indices((lines, 96, 4)).reshape(3, -1)
    half = np.array([50, 200j, 250 + 250j, -500 + 100j])[kind]
    source, receiver = (
        10000 + 10000j + 25 * (xline + 1j * iline) + side * half for side in (-1, 1)
    )
    data = np.random.default_rng(1).standard_normal((len(kind), 500), "f4")
    ends = {"sx": source.real, "sy": source.imag, "gx": receiver.real, "gy": receiver.imag}
    traces.write(bench.folder / "in.sgy", data, iline=iline, xline=xline, **ends)


def volumes(bench: Bench) -> None:
    for lines, aperture in ((96, 250), (96, 500), (96, 1000), (960, 250), (960, 500)):
        write_volume(bench, lines)
        run = partial(migrate, bench, 1, "--memory 64M", velocity=2500, aperture=aperture)
        with bench.repeating(1):
            timing = run()
        count = contributions(bench)
        bench.note(
            f"a volume of {384 * lines} traces, aperture {aperture} m, under `--memory 64M`",
            f"{count / 1e9:.1f}·10⁹ contributions in {timing.seconds:.1f} s, "
            f"{count / timing.seconds / 1e9:.1f}·10⁹ a second, {timing.peak_mb:.0f} MB",
        )
    write_volume(bench, 96)
    bench.compare_threads("a volume", partial(migrate, bench, velocity=2500, aperture=500))


def copy(bench: Bench, source: dict[str, Any], path: str) -> None:
    with bench.repeating(1):
        bench.flow(2, source=source, sink={"type": "write", "path": path})


def measure(bench: Bench) -> None:
    for seed in reversed(SEEDS):
        bench.shell(f"'{PROGRAM}' run '{ROOT}/examples/demo/1_make_line.toml' --set seed={seed}", 1)
        whole_flow(bench, f"`synth`'s line, seed {seed}", 1)
    if SHARED_LINE.exists():
        for name, path in {"shots": "shots", "reflectivity": "earth", "answer": "in"}.items():
            copy(bench, {"type": "read", "path": SHARED_LINE / f"{name}.sgy"}, f"{path}.sgy")
        whole_flow(bench, "the other line", 157)
        beside_the_peers(bench, SHARED_LINE / "velocity.csv")
    else:
        bench.lacked.add(SHARED_LINE.name)
        copy(bench, {"type": "synth", "model": "waves", "content": "primaries"}, "in.sgy")
        beside_the_peers(bench, bench.folder / "true_velocity.csv")
    volumes(bench)
