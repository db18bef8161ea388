"""The command line itself: flags, exit status, and what is printed where."""

import json
import os
import pty
import re
import signal
import tomllib
from pathlib import Path

import jsonschema
import numpy as np
import pytest
from harness import ROOT

SYNTH = {"type": "synth", "gathers": 3, "samples": 100}
WRITE = {"type": "write", "path": "out.sgy"}


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        ("", "name a command"),
        ("rnu", "'run'"),
        ("run", "FLOW"),
        ("run absent.toml", "absent.toml"),
        ("run flow.toml --treads 2", "'--threads'"),
        ("run flow.toml --threads 0", "from 1"),
        ("run flow.toml --threads -1", "from 1"),
        ("run flow.toml --memory 8", "256M"),
        ("run flow.toml --memory 8X", "256M"),
        ("run flow.toml --shard 0/3", "from 1"),
        ("run flow.toml --shard 4/3", "from 1"),
        ("run flow.toml --set x", "NAME=VALUE"),
        ("run flow.toml --stats flow.toml", "overwrite"),
        ("run flow.toml --report out.sgy", "too"),
        ("run flow.toml --report absent/report.html", "no folder"),
        ("merge flow.toml", "--shards"),
        ("nodes nom", "'nmo'"),
        ("new demultipel", "'demultiple'"),
    ],
)
def test_a_wrong_line_gets_advice_and_touches_nothing(gatherflow, words, advice):
    gatherflow.write_flow(line=SYNTH, out=WRITE)
    before = Path("flow.toml").read_text()
    done = gatherflow(*words.split(), status=2)
    assert advice in done.stderr
    assert not done.stdout
    assert gatherflow.files() == {"flow.toml"}
    assert Path("flow.toml").read_text() == before


def test_help_and_version_go_to_standard_output(gatherflow):
    assert re.fullmatch(r"gatherflow \d+\.\d+\.\d+\n", gatherflow("--version").stdout)
    assert "merge" in gatherflow("--help").stdout
    assert "--shard I/N" in gatherflow("run", "--help").stdout


def test_the_closing_table_and_the_statistics_agree_with_the_files(gatherflow):
    gatherflow.write_flow(line=SYNTH, sum={"type": "stack"}, out=WRITE)
    done = gatherflow.run("--stats", "stats.json", "--memory", "1.5G", "--threads", 3)
    assert re.search(r"^sum +stack +3 +288 ", done.stderr, re.MULTILINE)
    stats = json.loads(Path("stats.json").read_text())
    assert [(node["gathers"], node["traces"]) for node in stats["nodes"]] == [
        (3, 288),
        (3, 288),
        (3, 3),
    ]
    assert stats["outputs"][0]["bytes"] == Path("out.sgy").stat().st_size == 3600 + 3 * 640
    assert (stats["memory_budget"], stats["threads"]) == (3 << 29, 3)
    assert stats["ranks"][0]["gathers"] == 3
    assert gatherflow.run("--quiet").stderr == ""


def test_the_heap_does_not_grow_along_a_line(gatherflow):
    clean = {"type": "radon_demultiple", "moveout": [-0.1, 0.5], "cut": 0.025}
    line = {"type": "synth", "gathers": 300}
    gatherflow.write_flow(line=line, clean=clean, sum={"type": "stack"}, out=WRITE)
    stats = json.loads(gatherflow.run("--stats", "-", "--threads", 2).stdout)
    assert stats["peak_memory"] < 48 << 20


def test_set_takes_lists(gatherflow):
    gatherflow.write_flow(line=SYNTH, band={"type": "bandpass", "corners": "${f}"}, out=WRITE)
    Path("flow.toml").write_text("[params]\nf = 0\n" + Path("flow.toml").read_text())
    stats = json.loads(gatherflow.run("--set", "f=[1, 2, 30, 40]", "--stats", "-").stdout)
    assert stats["nodes"][1]["parameters"]["corners"] == [1, 2, 30, 40]


def test_a_terminal_gets_a_bar_and_ctrl_c_leaves_no_output(gatherflow):
    gatherflow.write_flow(line=SYNTH | {"gathers": 10**6}, sum={"type": "stack"}, out=WRITE)
    ours, theirs = pty.openpty()
    running = gatherflow.start(stderr=theirs, env=os.environ | {"TERM": "xterm"})
    os.close(theirs)
    shown = b""
    while b" left" not in shown:
        shown += os.read(ours, 1000)
    running.send_signal(signal.SIGINT)
    assert running.wait() == -signal.SIGINT
    os.close(ours)
    assert re.search(rb"\r\[[#-]+\] +\d+% .* traces/s", shown)
    assert "out.sgy" not in gatherflow.files()


def test_a_closed_pipe_fails_the_run(gatherflow):
    gatherflow.write_flow(line=SYNTH, out={"type": "write", "path": "-"})
    reader, writer = os.pipe()
    os.close(reader)
    running = gatherflow.start(stdout=writer)
    os.close(writer)
    assert "standard output" in running.communicate()[1]
    assert running.returncode == 1


def test_new_copies_a_ready_flow_and_overwrites_nothing(gatherflow):
    listed = [line.split()[0] for line in gatherflow("new").stdout.splitlines()]
    assert listed == sorted(path.stem for path in ROOT.glob("flows/*.toml"))
    for name in listed:
        gatherflow("new", name, f"my_{name}.toml")
        assert Path(f"my_{name}.toml").read_text() == (ROOT / f"flows/{name}.toml").read_text()
        gatherflow("graph", f"my_{name}.toml")
    Path("demultiple.toml").write_text("mine")
    gatherflow("new", "demultiple", status=2)
    assert Path("demultiple.toml").read_text() == "mine"


def test_the_schema_accepts_every_shipped_flow_and_example_and_catches_slips(gatherflow):
    schema = json.loads(gatherflow("schema").stdout)
    jsonschema.Draft7Validator.check_schema(schema)
    validator = jsonschema.Draft7Validator(schema)
    texts = [
        path.read_text() for path in [*ROOT.glob("flows/*.toml"), *ROOT.glob("examples/*/*.toml")]
    ]
    texts += re.findall(r"```toml\n(.*?)```", gatherflow("nodes", "--markdown").stdout, re.DOTALL)
    for text in texts:
        if "plugins =" not in text:
            validator.validate(tomllib.loads(text))
    for node in (
        {"type": "stak"},
        {"type": "nmo"},
        {"type": "nmo", "velocity": -5},
        {"type": "nmo", "velocity": 1500, "strech_mute": 2},
        {"type": "sort", "by": ["cpd"]},
    ):
        assert not validator.is_valid({"nodes": {"a": node}}), node
    validator.validate({"flow": {"headers": ["cpd"]}, "nodes": {"a": node}})


def test_the_vector_instructions_can_be_limited(gatherflow):
    gatherflow.write_flow(
        line={"type": "synth", "gathers": 1}, flat={"type": "nmo", "velocity": 1500}, out=WRITE
    )
    results = []
    for vectors in ("avx512", "none"):
        gatherflow.run(env=os.environ | {"GATHERFLOW_VECTORS": vectors})
        results.append(np.fromfile("out.sgy", ">f4", offset=3600).reshape(-1, 1060)[:, 60:])
    np.testing.assert_allclose(*results, atol=1e-4 * np.abs(results[0]).max())
    if " fma " in Path("/proc/cpuinfo").read_text():
        assert not np.array_equal(*results), "fused multiply-adds round differently"
    wrong = os.environ | {"GATHERFLOW_VECTORS": "avx"}
    assert "'avx2'" in gatherflow.run(env=wrong, status=2).stderr


def test_an_output_that_no_gather_reaches_is_warned_of(gatherflow):
    for where, warned in [("cdp < 0", True), ("cdp == 2", False)]:
        gatherflow.write_flow(line=SYNTH, some={"type": "select", "where": where}, out=WRITE)
        assert ("'out': no gather reached it" in gatherflow.run().stderr) == warned


def test_su_output_warns_of_times_that_seismic_unix_would_misread(gatherflow):
    for delay, warned in [("1.5", True), ("15", False)]:
        late = {"type": "headers", "set": {"delrt": delay}}
        gatherflow.write_flow(line=SYNTH, late=late, out=WRITE | {"path": "out.su"})
        assert ("sctrh" in gatherflow.run().stderr) == warned
