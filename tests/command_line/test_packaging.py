"""The package, the CMake consumers and a plugin, each outside the checkout."""

import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import traces
from harness import PROGRAM, ROOT, flow_text

RELEASED = ROOT / "tests/released/0.1"
CACHE = (PROGRAM.parent / "CMakeCache.txt").read_text()
HAS_DEBIANS_LIBRARIES = shutil.which("dpkg-shlibdeps") and "TBB_DIR:PATH=/usr/lib/" in CACHE

pytestmark = pytest.mark.xdist_group("packaging")


def call(*words, status=0, **options) -> str:
    done = subprocess.run(list(map(str, words)), capture_output=True, text=True, **options)
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout + done.stderr


@pytest.fixture(scope="module")
def package(tmp_path_factory) -> Path:
    if not HAS_DEBIANS_LIBRARIES:
        pytest.skip("a .deb needs Debian's libraries")
    folder = tmp_path_factory.mktemp("package")
    call("cpack", "--config", PROGRAM.parent / "CPackConfig.cmake", cwd=folder)
    return next(folder.glob("gatherflow_*.deb"))


@pytest.fixture(scope="module")
def prefix(request, tmp_path_factory) -> Path:
    folder = tmp_path_factory.mktemp("prefix")
    if HAS_DEBIANS_LIBRARIES:
        call("dpkg-deb", "--extract", request.getfixturevalue("package"), folder / "moved here")
    else:
        call("cmake", "--install", PROGRAM.parent, "--prefix", folder / "installed/usr")
        (folder / "installed").rename(folder / "moved here")
    return folder / "moved here/usr"


def build(source: Path, folder: Path, *settings: str) -> Path:
    shutil.copytree(source, folder)
    call("cmake", "-G", "Unix Makefiles", "-S", folder, "-B", folder / "build", *settings)
    call("cmake", "--build", folder / "build", "--parallel", len(os.sched_getaffinity(0)))
    return folder / "build"


def assert_consumer_works(built: Path) -> None:
    stacked, balanced, refusal = call(built / "consumer").splitlines()
    assert (float(stacked), float(balanced)) == pytest.approx((5, -1))
    assert "velocity" in refusal


def test_the_unpacked_package_runs_the_main_job(prefix, tmp_path):
    program = prefix / "bin/gatherflow"
    assert str(prefix) in call("ldd", program)
    examples = prefix / "share/doc/gatherflow/examples"
    call(
        program, "run", examples / "demultiple/1_make_line.toml", "--set", "gathers=4", cwd=tmp_path
    )
    call(program, "new", "demultiple", cwd=tmp_path)
    job = ["run", "demultiple.toml", "--set", "input=line.sgy", "--stats", "stats.json"]
    call(program, *job, cwd=tmp_path)
    outputs = json.loads((tmp_path / "stats.json").read_text())["outputs"]
    packaged = {file["path"]: (tmp_path / file["path"]).read_bytes() for file in outputs}
    call(PROGRAM, *job, cwd=tmp_path)
    assert packaged
    assert packaged == {name: (tmp_path / name).read_bytes() for name in packaged}


def test_the_package_names_its_libraries_and_has_a_manual(package, prefix):
    depends = call("dpkg-deb", "--field", package, "Depends")
    for library in ("libtbb", "libfftw3", "libcairo", "libhwy", "libmuparser", "libtomlplusplus"):
        assert library in depends
    assert r"\-\-resume" in (prefix / "share/man/man1/gatherflow.1").read_text()


@pytest.mark.parametrize(
    ("typed", "offered"),
    [("me", ["merge"]), ("run --res", ["--resume"]), ("nodes radon_d", ["radon_demultiple"])],
)
def test_bash_completes(prefix, typed, offered):
    script = """source "$1"; shift; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1))
                _gatherflow "$1" "${@: -1}" "${@: -2:1}"; echo "${COMPREPLY[@]}" """
    completion = prefix / "share/bash-completion/completions/gatherflow"
    words = [prefix / "bin/gatherflow", *typed.split()]
    assert call("bash", "-c", script, "bash", completion, *words).split() == offered


def test_a_consumer_finds_the_package(prefix, tmp_path):
    settings = f"-DCMAKE_PREFIX_PATH={prefix}"
    assert_consumer_works(build(RELEASED / "consumer", tmp_path / "consumer", settings))


def test_a_consumer_fetches_the_source(tmp_path):
    origin = tmp_path / "origin"
    unwanted = shutil.ignore_patterns(".*", "build", "build-*", "demo", "dist", "__pycache__")
    shutil.copytree(ROOT, origin, ignore=unwanted)
    git = ["git", "-C", origin, "-c", "user.name=test", "-c", "user.email=test@invalid"]
    call(*git, "init", "--initial-branch=main")
    call(*git, "add", ".")
    call(*git, "commit", "--message=Source")
    settings = [f"-DGATHERFLOW_URL={origin.as_uri()}", "-DCMAKE_BUILD_TYPE=Release"]
    # With the flags of build/, ccache spares a second build of the library.
    settings.append("-D" + re.search(r"GATHERFLOW_WERROR:.*", CACHE)[0])
    built = build(RELEASED / "consumer", tmp_path / "consumer", *settings)
    assert_consumer_works(built)
    fetched = {path.name for path in (built / "_deps/gatherflow-src/build").iterdir()}
    assert "libgatherflow.so" in fetched
    assert "tests" not in fetched


@pytest.mark.parametrize(
    "source", [ROOT / "examples/custom_node", RELEASED / "plugin"], ids=["example", "released"]
)
def test_a_plugin_works_as_a_built_in_node_does(prefix, tmp_path, source):
    assert len((source / "balance.cpp").read_text().splitlines()) < 60
    built = build(source, tmp_path / "node", f"-DCMAKE_PREFIX_PATH={prefix}")

    def gatherflow(*words, **options):
        return call(prefix / "bin/gatherflow", *words, cwd=built.parent, **options)

    gatherflow("run", "balance.toml", "--report", "report.html")
    whole = (built.parent / "balanced.su").read_bytes()
    samples = np.frombuffer(whole, "<f4").reshape(-1, 60 + 1000)[:, 60:]
    np.testing.assert_allclose(np.sqrt(np.mean(samples**2, axis=1)), 2, rtol=1e-4)
    assert "traces balanced" in (built.parent / "report.html").read_text()

    for shard in ("1/2", "2/2"):
        gatherflow("run", "balance.toml", "--shard", shard, "--resume", "--threads", 3)
    gatherflow("merge", "balance.toml", "--shards", 2)
    assert (built.parent / "balanced.su").read_bytes() == whole

    assert "above 0" in gatherflow("check", "balance.toml", "--set", "rms=-1", status=2)
    assert "rms = 1" in gatherflow("nodes", "balance", "--plugin", built / "libbalance.so")


def test_the_installed_toolkit_is_enough_for_a_method(prefix, tmp_path):
    source = ROOT / "examples/fx_deconvolution"
    folder = build(source, tmp_path / "node", f"-DCMAKE_PREFIX_PATH={prefix}").parent
    program = prefix / "bin/gatherflow"
    call(program, "run", "fx_deconvolve.toml", cwd=folder)

    count = 90
    delays = np.arange(count)[:, None] * 0.003
    times = np.arange(300) * 0.004
    clean = traces.ricker(times - 0.4 - delays, 25) - traces.ricker(times - 0.8 + delays / 2, 25)
    noisy = clean + np.std(clean) * np.random.default_rng(1).standard_normal(clean.shape)
    noisy[:, :20] = 0
    traces.write(folder / "in.su", noisy, cdp=np.arange(count) + 1)
    (folder / "strength.csv").write_text("cdp,strength\n1,0\n10,0\n11,1\n90,1\n")
    nodes = flow_text(
        source={"type": "read", "path": "in.su", "gather": "all"},
        quiet={"type": "fx_deconvolve", "strength": "strength.csv"},
        sink={"type": "write", "path": "out.su"},
    )
    (folder / "own.toml").write_text(f'[flow]\nplugins = ["build/libfx_deconvolve.so"]\n{nodes}')
    call(program, "run", "own.toml", cwd=folder)
    quiet = traces.read(folder / "out.su")["data"]
    np.testing.assert_array_equal(quiet[:10], noisy[:10].astype(np.float32))
    assert not quiet[:, :20].any()
    assert traces.snr_db(clean[10:], quiet[10:]) > 9


def test_a_plugin_has_neighbours_and_two_passes_in_shards_too(prefix, tmp_path):
    source = ROOT / "examples/neighbours_and_passes"
    folder = build(source, tmp_path / "node", f"-DCMAKE_PREFIX_PATH={prefix}").parent
    program = prefix / "bin/gatherflow"
    for _ in range(2):
        for shard in ("1/3", "2/3", "3/3"):
            call(program, "run", "section.toml", "--shard", shard, cwd=folder)
        call(program, "merge", "section.toml", "--shards", 3, cwd=folder)
    stack = traces.read(folder / "stack.su")["data"]
    mixed = np.array([stack[max(i - 2, 0) : i + 3].mean(axis=0) for i in range(len(stack))])
    section = traces.read(folder / "section.su")["data"]
    np.testing.assert_allclose(section, mixed / np.abs(mixed).max(), atol=1e-6)

    manual = (ROOT / "docs/extending.md").read_text()
    for name in ("mix.cpp", "normalize.cpp"):
        assert re.search(r"class .*?\n};", (source / name).read_text(), re.DOTALL)[0] in manual


def test_the_library_exports_only_what_the_public_headers_name():
    headers = [header.read_text() for header in (ROOT / "include").rglob("*.hpp")]
    assert all("#pragma GCC visibility push(default)" in header for header in headers)
    public = set(re.findall(r"\w+", re.sub("//.*", "", "".join(headers))))
    library = PROGRAM.parent / "libgatherflow.so"
    symbols = call("nm", "--dynamic", "--defined-only", "--demangle", "-j", library).splitlines()
    assert "gatherflow::version()" in symbols
    for symbol in symbols:
        name = re.search(r"gatherflow[\w:]*", symbol)
        assert name, symbol
        assert set(filter(None, name[0].split("::"))) <= public, symbol


def test_a_plugin_of_another_interface_is_refused(gatherflow):
    Path("old.cpp").write_text(
        'extern "C" int gatherflow_offer_node(int, void (*)());\n'
        "int offered = gatherflow_offer_node(0, [] { __builtin_trap(); });\n"
    )
    call("c++", "-shared", "-fPIC", "old.cpp", "-o", "old.so")
    assert "rebuild" in gatherflow("nodes", "--plugin", "old.so", status=2).stderr


def test_public_headers_include_only_the_standard_library():
    for header in (ROOT / "include").rglob("*.hpp"):
        for included in re.findall(r"#include (\S+)", header.read_text()):
            assert re.fullmatch(r'<[a-z_]+>|"gatherflow/.*"', included), header


@pytest.mark.parametrize(
    ("programs", "status", "cause"),
    [
        ({}, 0, "no apt-get"),
        ({"apt-get": "exit 0", "id": "echo 1000"}, 1, "needs root"),
        ({"apt-get": "exit 100", "id": "echo 0"}, 1, "could not install"),
    ],
)
def test_the_installer_says_what_to_do_where_it_cannot(tmp_path, programs, status, cause):
    for name in ("bash", "cat", "dirname", "env"):
        (tmp_path / name).symlink_to(shutil.which(name))
    for name, body in programs.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{body}\n")
        (tmp_path / name).chmod(0o755)
    said = call(ROOT / "scripts/install-packages", status=status, env={"PATH": str(tmp_path)})
    assert cause in said and "libtbb-dev" in said and "environment.yml" in said
