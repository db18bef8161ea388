"""What a user sees while a run lasts, each in a Python of its own."""

import os
import pty
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import gatherflow as gf
import pytest
from harness import flow_text

ENDLESS = "gf.synth(gathers=10_000_000)"


def start(code, **options):
    words = [sys.executable, "-c", f"import gatherflow as gf, sys, time\n{code}"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen(words, **pipes | options)


@pytest.mark.parametrize(
    "job",
    [
        f"gf.write(gf.stack({ENDLESS}), 'out.sgy')",
        f"list(gf.select({ENDLESS}, where='offset < 0'))",
        f"gf.run(gf.apply({ENDLESS}, lambda g: [None for _ in iter(int, 1) if False]))",
    ],
    ids=["write", "loop", "endless function"],
)
def test_ctrl_c_stops_a_run_and_python_goes_on(job):
    child = start(
        # A background job inherits an ignored SIGINT.
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "gf.options(progress=lambda _: print('running', flush=True))\n"
        f"try: {job}\nexcept KeyboardInterrupt: print(len(gf.synth(gathers=1).gather()) > 0)"
    )
    try:
        assert child.stdout.readline() == "running\n"
        child.send_signal(signal.SIGINT)
        printed, errors = child.communicate(timeout=60)
    finally:
        child.kill()
    assert (child.returncode, printed.split()[-1], errors) == (0, "True", "")
    assert os.listdir() == []


@pytest.mark.filterwarnings("ignore:.*segyclean")
def test_an_interrupted_flow_file_is_resumed():
    Path("flow.toml").write_text(
        flow_text(
            source={"type": "synth", "gathers": 40},
            slow={"type": "command", "program": ["sh", "-c", "sleep $(cat pause); exec cat"]},
            sink={"type": "write", "path": "out.sgy"},
        )
    )
    Path("pause").write_text("0.5")

    def interrupt(_):
        if any(Path().glob("*.gf-partial.json")):
            raise KeyboardInterrupt

    with gf.options(threads=1, progress=interrupt), pytest.raises(KeyboardInterrupt):
        gf.run("flow.toml")
    Path("pause").write_text("0")
    statistics = gf.run("flow.toml", resume=True)
    assert statistics["nodes"][1]["seconds"] > 2 and statistics["nodes"][1]["gathers"] == 40
    resumed = Path("out.sgy").read_bytes()
    gf.run("flow.toml")
    assert resumed == Path("out.sgy").read_bytes()


def test_a_call_that_was_quick_and_is_now_slow_still_ends_and_shows_progress(gather):
    seen = []
    with gf.options(progress=seen.append):
        for seconds in (0, 0, 1):
            result = gf.command(gather, ["sh", "-c", f"sleep {seconds}; exec cat"])
            assert (result.samples == gather.samples).all()
    assert seen[-1].seconds > 0.5


@pytest.mark.parametrize(
    "job",
    [
        f"loop = iter(gf.apply({ENDLESS}, lambda g: 2 * g.samples)); next(loop)",
        "waiting = queue.Queue(); waiting.put(one); next(iter(gf.stream(iter(waiting.get, None))))",
        "daemon(lambda: gf.gain(one, scale=2))",
        "daemon(lambda: gf.apply(one, lambda g: g))",
        f"loop = iter({ENDLESS}); next(loop); os.fork() or sys.exit(); assert os.wait()[1] == 0",
    ],
    ids=["loop", "blocked generator", "daemon", "daemon in a function", "forked"],
)
def test_python_ends_with_work_unfinished(job):
    child = start(
        "import os, queue, threading, warnings\n"
        "warnings.simplefilter('ignore', DeprecationWarning)\n"
        "one = gf.synth(gathers=1).gather()\n"
        "def daemon(call):\n"
        "    threading.Thread(target=lambda: all(map(len, iter(call, 0))), daemon=True).start()\n"
        f"    time.sleep(0.3)\n{job}"
    )
    try:
        assert child.communicate(timeout=60) == ("", "") and child.returncode == 0
    finally:
        child.kill()


def test_other_threads_run_while_the_engine_waits(gather):
    os.mkfifo("gate")
    opener = threading.Thread(target=lambda: (time.sleep(0.2), Path("gate").write_text("")))
    opener.start()
    assert len(gf.command(gather, ["sh", "-c", "cat gate; cat"], timeout=20)) == len(gather)
    opener.join()


def test_a_long_stream_needs_little_memory():
    child = start(
        "size = sum(g.samples.nbytes for g in gf.synth(model='reflectivity', gathers=3000,"
        " samples=1000, axes=[dict(key='offset', first=0, step=1, count=60)]))\n"
        "print(size, open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    size, peak_kilobytes = map(int, child.communicate(timeout=300)[0].split())
    assert size == 720e6 and peak_kilobytes < 150e3 + 5e3 * os.cpu_count()


def test_progress_shows_in_a_terminal_and_nowhere_else():
    job = "gf.run(gf.apply(gf.synth(gathers=20), lambda g: time.sleep(0.1) or g))"
    job = "gf.options(threads=1)\n" + job
    screen, terminal = pty.openpty()
    shown = start(job, stderr=terminal, env=os.environ | {"TERM": "xterm"})
    assert start(job).communicate(timeout=60) == ("", "")
    shown.communicate(timeout=60)
    text = os.read(screen, 1 << 16).decode()
    assert "\r[#####" in text and "traces/s" in text and text.endswith("\r\033[K")
