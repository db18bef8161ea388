"""Runs the benchmarks that are named, or all of them, and prints one Markdown table."""

import argparse
import importlib
import os
import re
import sys
import tempfile
import traceback
from pathlib import Path

from harness import Bench

HEADING = ["job", "peer", "result", "target", "ours / peer's", "quality", "our memory"]
THREAD_COUNTS = ["OMP", "OPENBLAS", "MKL", "NUMBA"]


def describe_machine() -> str:
    processor = Path("/proc/cpuinfo").read_text()
    model = re.search(r"model name\s*: (.*)", processor)
    vectors = next((v for v in ("avx512f", "avx2") if f" {v} " in processor), "no avx2")
    return f"{model[1] if model else 'unknown'}, {len(os.sched_getaffinity(0))} cores, {vectors}"


def main() -> int:
    topics = sorted(p.stem.removeprefix("bench_") for p in Path(__file__).parent.glob("bench_*.py"))
    parser = argparse.ArgumentParser(prog="scripts/benchmark", description=__doc__)
    parser.add_argument("topics", nargs="*", metavar="TOPIC", help=", ".join(topics))
    parser.add_argument("--repeats", type=int, default=3, help="the quickest run counts")
    arguments = parser.parse_args()
    if unknown := set(arguments.topics) - set(topics):
        parser.error(f"there is no topic {', '.join(unknown)}; choose from {', '.join(topics)}")

    # Peers are compared on one thread. NumPy reads these when it is first imported.
    os.environ.update({f"{library}_NUM_THREADS": "1" for library in THREAD_COUNTS})
    print(describe_machine(), end="\n\n")
    print("| " + " | ".join(HEADING) + " |\n" + "|---" * len(HEADING) + "|", flush=True)
    lacked: set[str] = set()
    failed = []
    for topic in arguments.topics or topics:
        with tempfile.TemporaryDirectory(prefix="gatherflow-benchmark-") as folder:
            bench = Bench(Path(folder), arguments.repeats)
            try:
                importlib.import_module(f"bench_{topic}").measure(bench)
            except Exception:
                traceback.print_exc()
                failed.append(topic)
            lacked |= bench.lacked
    print(f"\nPeers and data that were lacking: {', '.join(sorted(lacked)) or 'none'}")
    if failed:
        print(f"Failed: {', '.join(failed)}")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
