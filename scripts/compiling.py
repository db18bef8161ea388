"""What the checks of C++ files share: the build's flags, and a memory of what has passed."""

import functools
import hashlib
import json
import os
import shlex
import subprocess
import sysconfig
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TypeVar

import nanobind

ROOT = Path(__file__).resolve().parent.parent
PASSES = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "gatherflow" / "lint"
# Spares the headers of the intrinsics, and three more passes over each kernel.
ONE_VECTOR_TARGET = "-DHWY_COMPILE_ONLY_EMU128"

Item = TypeVar("Item")
Result = TypeVar("Result")


def run(*command: str) -> subprocess.CompletedProcess[str]:
    return subprocess.run(command, capture_output=True, text=True, check=False)


def on_every_core(work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    with ThreadPoolExecutor(int(os.environ.get("JOBS", len(os.sched_getaffinity(0))))) as pool:
        return list(pool.map(work, items))


@functools.cache
def build_flags() -> list[str]:
    """Every definition and include folder of the build, which together suit any source."""
    entries = json.loads((ROOT / "build" / "compile_commands.json").read_text())
    commands = (entry["command"].replace("-isystem ", "-isystem") for entry in entries)
    wanted = ("-D", "-I", "-isystem", "-std")
    found = {word for line in commands for word in shlex.split(line) if word.startswith(wanted)}
    return [ONE_VECTOR_TARGET, *sorted(found)]


def flags() -> list[str]:
    """With those of the Python binding, which has a build of its own."""
    folders = (nanobind.include_dir(), sysconfig.get_path("include"))
    return [*build_flags(), f"-I{ROOT / 'python'}", *(f"-isystem{one}" for one in folders)]


def files_read_for(source: str) -> list[str]:
    """The source, then all that it includes. Empty if something is missing."""
    done = run("clang++", "-M", *flags(), "-x", "c++", source)
    return [] if done.returncode else shlex.split(done.stdout.replace("\\\n", " "))[1:]


@functools.cache
def content_hash(path: str) -> str:
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()


@functools.cache
def version_of(tool: str) -> str:
    return run(tool, "--version").stdout.splitlines()[0]


def mark_of_pass(tool: str, files: Iterable[str]) -> Path:
    """A file that exists once the tool has passed these contents, with these flags."""
    state = [tool, version_of(tool), *build_flags(), *map(content_hash, files)]
    PASSES.mkdir(parents=True, exist_ok=True)
    return PASSES / hashlib.sha256("\n".join(state).replace(str(ROOT), "").encode()).hexdigest()
