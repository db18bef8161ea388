"""The fixtures that run the built program, as a user would, in an empty folder."""

import shutil
import subprocess
from pathlib import Path
from typing import Any

import numpy as np
import pytest
import traces
from harness import PROGRAM, flow_text

SECONDS_BEFORE_IT_COUNTS_AS_HUNG = 300


class Program:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def __call__(self, *words: Any, status: int = 0, **options: Any) -> subprocess.CompletedProcess:
        """Runs `gatherflow WORDS`, checks its exit status, and returns what it printed."""
        done = subprocess.run(
            [*options.pop("launcher", ()), PROGRAM, *map(str, words)],
            **{"capture_output": True, "text": True, "cwd": self.folder} | options,
            timeout=SECONDS_BEFORE_IT_COUNTS_AS_HUNG,
            check=False,
        )
        assert done.returncode == status, done.stderr
        return done

    def write_flow(self, **nodes: dict[str, Any]) -> None:
        """Writes flow.toml, with a node for each keyword."""
        (self.folder / "flow.toml").write_text(flow_text(**nodes))

    def run(self, *flags: Any, **options: Any) -> subprocess.CompletedProcess:
        return self("run", "flow.toml", *flags, **options)

    def process(
        self, *nodes: dict[str, Any], path: str = "in.sgy", **reading: Any
    ) -> tuple[np.ndarray, str]:
        """Reads a file, applies the nodes in turn, and returns the traces and the warnings."""
        steps = {f"step{i}": node for i, node in enumerate(nodes)}
        source = {"type": "read", "path": path, **reading}
        self.write_flow(source=source, **steps, sink={"type": "write", "path": "out.sgy"})
        warnings = self.run("--quiet").stderr
        return traces.read(self.folder / "out.sgy"), warnings

    def start(self, *flags: Any, **options: Any) -> subprocess.Popen:
        words = [*options.pop("launcher", ()), PROGRAM, "run", "flow.toml", *map(str, flags)]
        return subprocess.Popen(
            words, **{"cwd": self.folder, "stderr": subprocess.PIPE, "text": True} | options
        )

    def files(self) -> set[str]:
        return {path.name for path in self.folder.iterdir()}


@pytest.fixture
def gatherflow(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> Program:
    monkeypatch.chdir(tmp_path)
    return Program(tmp_path)


@pytest.fixture
def job(gatherflow: Program, reference: Path) -> Program:
    """With the input and the flow of the module's `reference`, which `run_reference` has made."""
    for name in ("in.sgy", "flow.toml"):
        shutil.copy(reference / name, name)
    return gatherflow
