"""Every file in flows/ and examples/, and every released flow, runs and writes its outputs."""

import json
from pathlib import Path

import numpy as np
import pytest
from harness import ROOT

FLOWS = sorted([*ROOT.glob("flows/*.toml"), *ROOT.glob("tests/released/*/flows/*.toml")])
# test_packaging.py builds the plugins and runs their flows.
PLUGINS = {path.parent for path in ROOT.glob("examples/*/CMakeLists.txt")}
LINES = {ROOT / "examples/demo", ROOT / "examples/land"}  # test_image.py and test_land.py run them
EXAMPLES = sorted({path.parent for path in ROOT.glob("examples/*/*.toml")} - PLUGINS - LINES)

SMALL_LINE = {"type": "synth", "gathers": 3, "samples": 500, "noise": 0.01}
INPUTS = {
    "land_2d": SMALL_LINE | {"gather": "shot", "gathers": 40},
    "marine_2d": SMALL_LINE | {"gather": "shot"},
    "marine_image": SMALL_LINE | {"gather": "shot", "gathers": 40},
}
# For examples that would take a minute.
SMALLER = {"multiples/1_make_line": "shots=4", "multiples/2_compare": "cdp=40"}


def run_and_check_outputs(gatherflow, flow, *flags):
    stats = json.loads(gatherflow("run", flow, "--stats", "-", *flags).stdout)
    assert stats["outputs"], flow
    for output in stats["outputs"]:
        assert Path(output["path"]).stat().st_size == output["bytes"] > 0
    assert all(node["gathers"] > 0 for node in stats["nodes"] if node["type"] == "write"), flow


@pytest.mark.parametrize("flow", FLOWS, ids=lambda path: str(path.relative_to(ROOT)))
def test_flow(gatherflow, flow):
    line = INPUTS.get(flow.stem, SMALL_LINE)
    gatherflow.write_flow(line=line, file={"type": "write", "path": "my line.sgy"})
    gatherflow.run()
    run_and_check_outputs(gatherflow, flow, "--set", "input=my line.sgy")


@pytest.mark.parametrize("folder", EXAMPLES, ids=lambda path: path.name)
def test_examples(gatherflow, folder):
    for flow in sorted(folder.glob("*.toml")):
        smaller = SMALLER.get(f"{folder.name}/{flow.stem}")
        run_and_check_outputs(gatherflow, flow, *(["--set", smaller] if smaller else []))


def test_the_demultiple_example_removes_the_multiples(gatherflow):
    gatherflow("run", ROOT / "examples/demultiple/1_make_line.toml", "--set", "gathers=6")
    gatherflow("run", ROOT / "examples/demultiple/2_demultiple.toml")
    # The gathers are of one size, so their mean square errors add up as energies do.
    before, after = (
        np.loadtxt(name, delimiter=",", skiprows=1, usecols=2).sum()
        for name in ("before.csv", "after.csv")
    )
    assert 100 * (1 - after / before) > 95
