"""The installed package: its program, its stubs, a plugin for it, and the notebook."""

import importlib.metadata
import os
import re
import shutil
from pathlib import Path

import gatherflow as gf
import nbclient
import nbformat
import numpy as np
import pytest
import traces
from harness import ROOT

PACKAGE = Path(gf.__file__).parent
DISTRIBUTION = importlib.metadata.distribution("gatherflow")
only_manylinux = pytest.mark.skipif(
    "manylinux" not in DISTRIBUTION.read_text("WHEEL"),
    reason="built here, on this system's libraries",
)


def test_the_program_runs_the_main_job_as_python_does(call):
    assert ROOT not in PACKAGE.parents
    assert gf.__version__ == DISTRIBUTION.version in call("gatherflow", "--version")
    call("gatherflow", "run", ROOT / "examples/demultiple/1_make_line.toml", "--set", "gathers=4")
    Path("picks.csv").write_text("time,velocity\n0.5,1500\n4,2900\n")
    call("gatherflow", "new", "demultiple")
    call("python", "-m", "gatherflow", "run", "demultiple.toml", "--set", "velocity=picks.csv")
    expected = Path("stack.sgy").read_bytes()
    gf.run(gf.FLOWS / "demultiple.toml", params={"velocity": "picks.csv", "stack": "again.sgy"})
    assert Path("again.sgy").read_bytes() == expected
    assert "no-such.toml" in call("gatherflow", "run", "no-such.toml", status=2)


def test_the_readme_and_the_manual_run(call):
    gf.write(gf.synth(gathers=6), "line.sgy")
    Path("picks.csv").write_text("time,velocity\n0.5,1500\n4,2900\n")
    for page in ("README.md", "docs/python.md"):
        blocks = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)
        Path("stack.sgy").unlink(missing_ok=True)
        call("python", "-W", "error", "-c", "\n".join(blocks))
        assert len(traces.read(Path("stack.sgy"))) == 6


@only_manylinux
def test_the_wheel_needs_only_the_c_and_cpp_runtimes(call):
    for file in (PACKAGE / "bin/gatherflow", *PACKAGE.glob("*.so")):
        found = re.findall(r"(\S+) => (\S+)", call("ldd", file))
        outside = {name.split(".")[0] for name, path in found if not path.startswith(str(PACKAGE))}
        assert len(found) > 20 and outside <= {"libc", "libm", "libgcc_s", "libstdc++"}


@only_manylinux
def test_plots_have_text_without_the_systems_fonts(call):
    code = "import gatherflow as gf, sys; gf.plot(gf.synth(), path='a.png', title=sys.argv[1])"
    pictures = []
    for title, settings in (("one", {}), ("one", {"FONTCONFIG_FILE": "/none"}), ("two", {})):
        assert call("python", "-c", code, title, env=os.environ | settings) == ""
        pictures.append(Path("a.png").read_bytes())
    assert pictures[0] == pictures[1] != pictures[2]


@only_manylinux
def test_the_wheel_is_gpl_and_has_the_licences_of_what_it_bundles():
    assert DISTRIBUTION.metadata["License-Expression"] == "GPL-3.0-or-later"
    licences = {file.name: file for file in DISTRIBUTION.files if "bundled" in file.parts}
    assert "GNU GENERAL PUBLIC LICENSE" in licences["GPL-3"].read_text()
    libraries = [re.match(r"lib([A-Za-z]+)", f.name)[1] for f in PACKAGE.glob("lib/*-gatherflow-*")]
    assert {"fftw", "X", "cairo"} <= set(libraries)
    for name in (*libraries, "dejavu", "eigen", "boost", "nanobind"):
        stem = name.lower().removesuffix("common").removesuffix("dec")  # brotli has two
        assert any(stem in one and licences[one].read_text() for one in licences), name


def test_it_works_beside_scipy_and_matplotlib_in_either_order(call):
    ours = "import gatherflow as gf; g = gf.synth(gathers=1).gather(); gf.plot(g, path='ours.png')"
    theirs = (
        "import matplotlib.pyplot as plt, numpy as np, scipy.fft, scipy.linalg\n"
        "plt.clf()\n"
        "plt.plot(abs(scipy.fft.rfft(scipy.linalg.svdvals(np.eye(50))))); plt.savefig('theirs.png')"
    )
    pictures = set()
    for parts in ((ours, theirs, ours), (theirs, ours, theirs)):
        call("python", "-c", "\n".join(parts), env=os.environ | {"MPLBACKEND": "agg"})
        pictures |= {Path(name).read_bytes() for name in ("ours.png", "theirs.png")}
    assert len(pictures) == 2


def test_a_type_checker_knows_the_functions(call):
    Path("user.py").write_text(
        "import gatherflow as gf\n"
        "line = gf.nmo(gf.read('line.sgy', gather='cdp'), velocity=[[0, 1500]])\n"
        "reveal_type(gf.apply(line, lambda g: g))\n"
        "reveal_type(gf.radon(line.gather()[::2], moveout=(0, 1), port=['model', 'fit']))\n"
        "reveal_type(gf.stack(line.gather())['cdp'].shape)\n"
        "gf.write(line, 'out.sgy', sample_format='ibn')\n"
        "gf.bandpass(line, corner=[1, 2, 3, 4])\n"
        "gf.no_such_node(line)\n"
    )
    said = call("mypy", "--strict", "user.py", status=1)
    assert re.search(r"Stream.*\n.*tuple\[.*Gather, \.\.\.\].*\n.*tuple\[", said)
    assert set(re.findall(r"user.py:(\d+): error", said)) == {"6", "7", "8"}


def test_a_plugin_needs_no_python_code(call):
    call("cmake", "-S", ROOT / "examples/custom_node", "-B", ".", f"-DCMAKE_PREFIX_PATH={PACKAGE}")
    call("cmake", "--build", ".")
    gf.load_plugin("libbalance.so")
    balanced = gf.balance(gf.Gather([[3, -3], [5, 5]], dt=0.004), rms=2)
    np.testing.assert_allclose(balanced.samples, [[2, -2], [2, 2]])
    assert "balance" in dir(gf) and "rms : a number above 0" in gf.balance.__doc__

    shutil.copytree(PACKAGE, "gatherflow")  # so that the installed stubs stay as they are
    call("python", "-m", "gatherflow.stubs", "libbalance.so")
    assert re.search(
        r"def balance\(.*rms: float = 1", Path("gatherflow/_functions.pyi").read_text()
    )


def test_the_notebook_runs_and_shows_pictures_and_progress():
    notebook = nbformat.read(ROOT / "examples/notebook/demultiple.ipynb", as_version=4)
    slow = "import time; _ = gf.run(gf.apply(gf.synth(gathers=1), lambda g: time.sleep(1) or g))"
    notebook.cells.append(nbformat.v4.new_code_cell(slow))
    shown = []

    class Client(nbclient.NotebookClient):
        def process_message(self, message, *rest):
            shown.append(message["content"].get("data", {}))
            return super().process_message(message, *rest)

    Client(notebook, timeout=300, resources={"metadata": {"path": os.getcwd()}}).execute()
    assert sum("image/png" in data for data in shown) >= 4
    assert any("<progress" in data.get("text/html", "") for data in shown)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert not [output for output in outputs if output.get("name") == "stderr"]
    assert Path("stack.sgy").exists()
