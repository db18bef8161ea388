"""What the machine does to a run loses no finished work, and breaks no limit."""

import json
import os
import resource
import signal
import stat
import time
from pathlib import Path

import pytest
import traces
from field import node, noise, put

READ, WRITE = node("read", path="in.sgy"), node("write", path="out.sgy")


@pytest.fixture(autouse=True)
def line(gatherflow):
    put(noise(40, 1000), cdp=range(40))


def shell(script, **more):
    return node("command", program=["sh", "-c", f"echo >> calls; {script}; exec cat"], **more)


def calls():
    return len(Path("calls").read_text())


def test_all_outputs_change_or_none_and_the_work_stays(gatherflow):
    Path("out.sgy").write_text("yesterday's")
    last = node("write", input="step", path="last.sgy")
    gatherflow.write_flow(source=READ, step=shell("mkdir -p last.sgy"), first=WRITE, last=last)
    assert "last.sgy" in gatherflow.run(status=1).stderr
    assert Path("out.sgy").read_text() == "yesterday's"
    Path("last.sgy").rmdir()
    gatherflow.run("--resume")
    assert calls() == len(traces.read(Path("out.sgy"))) == len(traces.read(Path("last.sgy"))) == 40
    assert not [name for name in gatherflow.files() if ".gf-" in name]


@pytest.mark.parametrize("mishap", ["kill -9 $$", "sleep 30"])
def test_a_program_that_is_killed_or_hangs_keeps_the_progress(gatherflow, mishap):
    step = shell(f'[ "$(wc -l < calls)" != 38 ] || {mishap}; sleep 0.02', timeout=2)
    gatherflow.write_flow(source=READ, step=step, sink=WRITE)
    gatherflow.run("--threads", 1, "--checkpoint", 0.02, status=1)
    gatherflow.run("--resume")
    assert len(traces.read(Path("out.sgy"))) == 40
    assert calls() < 38 + 40


def test_statistics_join_a_redirected_log(gatherflow):
    gatherflow.write_flow(source=READ, sink=WRITE)
    Path("log").write_text("before\n")
    with open("log", "a") as log:
        gatherflow.run("--stats", "/dev/stdout", capture_output=False, stdout=log)
    assert Path("log").read_text().startswith("before\n{")


@pytest.mark.parametrize("end", ["source", "sink"])
def test_sigterm_stops_a_wait_on_a_pipe(gatherflow, end):
    os.mkfifo("pipe")
    nodes = {"source": READ, "sink": WRITE}
    gatherflow.write_flow(**nodes | {end: nodes[end] | {"path": "pipe"}})
    running = gatherflow.start()
    try:
        time.sleep(0.5)
        running.terminate()
        running.communicate(timeout=60)
        assert running.returncode == -signal.SIGTERM
    finally:
        running.kill()


def test_a_replaced_file_keeps_its_mode_and_group(gatherflow):
    group = 4321 if os.geteuid() == 0 else os.getegid()
    Path("out.sgy").touch()
    os.chown("out.sgy", -1, group)
    os.chmod("out.sgy", 0o660)
    gatherflow.process()
    status = os.stat("out.sgy")
    assert (stat.S_IMODE(status.st_mode), status.st_gid, status.st_size > 0) == (0o660, group, True)


def test_no_control_reaches_the_terminal(gatherflow):
    gatherflow.write_flow(source=node("read", path="a\u009b31m.sgy"), sink=WRITE)
    assert "a?31m.sgy" in gatherflow.run(status=2).stderr


def test_the_budget_follows_ulimit(gatherflow):
    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (600 << 20,) * 2)

    gatherflow.write_flow(source=READ, sink=WRITE)
    printed = gatherflow.run("--stats", "-", "--threads", 2, preexec_fn=limit).stdout
    assert json.loads(printed)["memory_budget"] < 300 << 20


@pytest.mark.parametrize(
    ("step", "port", "status"),
    [
        (node("mpd", atoms=2, frequency_step=0.25), "spectrum", 1),
        (node("resample", dt=0.00001), "output", 1),
        (node("plot", path="large.png", size=[8000, 8000]), "output", 2),
    ],
)
def test_what_would_pass_the_budget_is_refused_with_its_size(gatherflow, step, port, status):
    sink = WRITE | {"input": f"step.{port}"}
    gatherflow.write_flow(source=READ | {"gather": "all"}, step=step, sink=sink)
    message = gatherflow.run("--memory", "64M", status=status).stderr
    assert " MB" in message
    assert "--memory" in message


def test_another_mpi_s_launcher_is_refused_unless_alone(gatherflow):
    launched = os.environ | {"PMI_SIZE": "4", "PMI_RANK": "1"}
    gatherflow.write_flow(source=READ, step=shell("env > seen"), sink=WRITE)
    assert "--alone" in gatherflow.run(env=launched, status=2).stderr
    gatherflow.run("--alone", "--threads", 1, env=launched)
    assert len(traces.read(Path("out.sgy"))) == 40
    assert "PMI_" not in Path("seen").read_text()
