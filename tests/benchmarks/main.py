"""Runs the benchmarks and prints their results as a Markdown table."""

import argparse
import importlib
import os
import tempfile
from pathlib import Path

from harness import Bench

COLUMNS = ["job", "against", "result", "target", "time, ours / theirs", "quality", "peak memory"]


def main() -> None:
    topics = sorted(p.stem.removeprefix("bench_") for p in Path(__file__).parent.glob("bench_*.py"))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("topics", nargs="*", metavar="TOPIC", help=", ".join(topics))
    parser.add_argument("--repeats", type=int, default=3, help="the quickest run counts")
    options = parser.parse_args()
    if unknown := set(options.topics) - set(topics):
        parser.error(f"no benchmark named {', '.join(sorted(unknown))}")

    # Peers run on one thread, like gatherflow. This must precede the import of NumPy.
    for library in ("OMP", "OPENBLAS", "MKL", "NUMBA"):
        os.environ[f"{library}_NUM_THREADS"] = "1"

    print("| " + " | ".join(COLUMNS) + " |\n" + "|---" * len(COLUMNS) + "|")
    lacked: set[str] = set()
    for topic in options.topics or topics:
        with tempfile.TemporaryDirectory(prefix="gatherflow-benchmark-") as folder:
            bench = Bench(Path(folder), options.repeats)
            importlib.import_module(f"bench_{topic}").measure(bench)
            lacked |= bench.lacked
    if lacked:
        print("\nLeft out, for lack of: " + ", ".join(sorted(lacked)))


if __name__ == "__main__":
    main()
