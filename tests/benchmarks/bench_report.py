"""What a report adds to the demultiple flow, and what a very long section costs to draw."""

from harness import PROGRAM, Bench, flow_text

GATHERS = 1000
TRACES_IN_SECTION = 100_000


def measure(bench: Bench) -> None:
    measure_report(bench)
    (bench.folder / "line.sgy").unlink()
    measure_long_section(bench)


def make(bench: Bench, path: str, **recipe: object) -> None:
    text = flow_text(made={"type": "synth", **recipe}, file={"type": "write", "path": path})
    (bench.folder / "make.toml").write_text(text)
    bench.shell(f"'{PROGRAM}' run make.toml --quiet", repeats=1)


def measure_report(bench: Bench) -> None:
    make(bench, "line.sgy", gathers=GATHERS, noise=0.01)
    text = flow_text(
        line={"type": "read", "path": "line.sgy"},
        flat={"type": "nmo", "velocity": [[0.5, 1500], [4.0, 2900]]},
        clean={"type": "radon_demultiple", "moveout": [-0.1, 0.5], "cut": 0.025},
        stacked={"type": "stack"},
        section={"type": "write", "path": "stack.sgy"},
    )
    (bench.folder / "job.toml").write_text(text)
    run = f"'{PROGRAM}' run job.toml --quiet --threads 2"
    with bench.repeating(4 * bench.repeats):  # a few per cent hide in the noise
        plain, reported = bench.in_turns(bench.shell, run, f"{run} --report report.html")
    added = 100 * (reported.seconds / plain.seconds - 1)
    bench.note(
        f"`--report` on the demultiple flow, {GATHERS} gathers, two threads",
        f"adds {added:.1f}% to {plain.seconds:.3g} s",
        "at most 5%" + ("" if added <= 5 else " (missed)"),
    )


def measure_long_section(bench: Bench) -> None:
    one_trace = [{"key": "offset", "first": 0, "step": 25, "count": 1}]
    make(bench, "long.sgy", gathers=TRACES_IN_SECTION, samples=500, axes=one_trace)
    timing = bench.flow(
        flags="--memory 64M",
        line={"type": "read", "path": "long.sgy"},
        picture={"type": "plot", "path": "section.png"},
    )
    bench.note(
        f"`plot` of a section of {TRACES_IN_SECTION:,} traces under `--memory 64M`",
        f"{timing.seconds:.3g} s, {timing.peak_mb:.0f} MB",
        "at most 128 MB",
    )
