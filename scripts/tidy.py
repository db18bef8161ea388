"""Runs clang-tidy on the given sources, in a fraction of the usual time.

clang-tidy spends most of its time in system headers, so the sources under a top folder are checked
as one unit. A pass is remembered under a hash of the tool, its settings, the compiler flags and
every file that the unit includes.
"""

import sys
import tempfile
from collections import defaultdict
from pathlib import Path

from compiling import ROOT, files_read_for, flags, mark_of_pass, on_every_core, run

SETTINGS = ROOT / ".clang-tidy"


def findings(sources: list[Path]) -> str:
    """What clang-tidy finds in these sources, taken as one unit."""
    with tempfile.NamedTemporaryFile("w", suffix=".cpp") as unit:
        unit.writelines(f'#include "{source}"\n' for source in sources)
        unit.flush()
        mark = mark_of_pass("clang-tidy", [str(SETTINGS), *files_read_for(unit.name)[1:]])
        if mark.exists():
            return ""
        done = run("clang-tidy", "--quiet", f"--config-file={SETTINGS}", unit.name, "--", *flags())
    if done.returncode != 0:
        return done.stdout or done.stderr or f"clang-tidy failed on {sources[0]}"
    mark.touch()
    return ""


def passes(sources: list[Path]) -> bool:
    found = findings(sources)
    if "clang-diagnostic-error" in found and len(sources) > 1:
        clash = next(line for line in found.splitlines() if "clang-diagnostic-error" in line)
        print(f"note: checking in halves, which is slower, because of: {clash}", flush=True)
        middle = len(sources) // 2
        return all([passes(sources[:middle]), passes(sources[middle:])])
    print(found, end="", flush=True)
    return not found


def units(sources: list[Path]) -> list[list[Path]]:
    """Sources by top folder. One that has a main stands alone."""
    grouped = defaultdict(list)
    for source in sources:
        text = source.read_text()
        alone = any(mark in text for mark in ("int main(", "LLVMFuzzer"))
        path = source.relative_to(ROOT)
        apart = source.parent.name in ("benchmarks", "fuzz")
        grouped[path if alone else path.parent if apart else Path(path.parts[0])].append(source)
    return sorted(grouped.values(), key=len, reverse=True)


def main() -> int:
    sources = [Path(name).resolve() for name in sys.argv[1:]]
    return 0 if all(on_every_core(passes, units(sources))) else 1


if __name__ == "__main__":
    sys.exit(main())
