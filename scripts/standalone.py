"""Checks that each of the given C++ files compiles by itself.

The build compiles a folder as one unit, where a file can lean on what its neighbours include.
Most of the time goes to the same large headers, so those are precompiled. A file gets only such
headers as it includes anyway, which therefore hide nothing.
"""

import re
import sys
import tempfile
from collections import Counter
from pathlib import Path

from compiling import files_read_for, flags, mark_of_pass, on_every_core, run

LARGE_HEADERS = ["vector", "algorithm", "complex", "functional", "memory", "filesystem"]
LARGE_HEADERS += ["fmt/format.h", "Eigen/Core", "Eigen/Dense", "oneapi/tbb/flow_graph.h"]
LARGE_HEADERS += ["gtest/gtest.h", "gmock/gmock.h", "rapidcheck.h", "gatherflow/node.hpp"]
FEWEST_USERS = 4  # that repay a precompiled header

Headers = frozenset[str]


def large_headers_among(files: list[str]) -> Headers:
    names = {re.sub(r".*/(c\+\+/[\d.]+|include(/eigen3)?)/", "", file) for file in files}
    return frozenset(names.intersection(LARGE_HEADERS))


def precompile(headers: Headers, folder: Path) -> list[str]:
    """Returns the flags that use the result; none if it does not compile."""
    text = folder / f"{hash(headers):x}.hpp"
    text.write_text("".join(f"#include <{name}>\n" for name in LARGE_HEADERS if name in headers))
    options = ["-x", "c++-header", "-fpch-instantiate-templates", "-w"]
    done = run("clang++", *options, *flags(), str(text), "-o", f"{text}.pch")
    return [] if done.returncode else ["-include-pch", f"{text}.pch"]


def main() -> int:
    read = dict(zip(sys.argv[1:], on_every_core(files_read_for, sys.argv[1:]), strict=True))
    marks = {file: mark_of_pass("clang++", files) for file, files in read.items()}
    due = {file: large_headers_among(read[file]) for file in read if not marks[file].exists()}
    common = [headers for headers, users in Counter(due.values()).items() if users >= FEWEST_USERS]

    with tempfile.TemporaryDirectory() as folder:
        made = on_every_core(lambda headers: precompile(headers, Path(folder)), common)
        precompiled = {Headers(): [], **dict(zip(common, made, strict=True))}

        def faults(file: str) -> str:
            best = max((headers for headers in precompiled if headers <= due[file]), key=len)
            options = ["-fsyntax-only", "-w", *precompiled[best], *flags()]
            done = run("clang++", *options, "-x", "c++", file)
            if done.returncode:
                return f"{file} does not compile by itself:\n{done.stderr}"
            marks[file].touch()
            return ""

        found = "".join(on_every_core(faults, due))
    print(found, end="")
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main())
