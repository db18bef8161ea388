"""The report and the page of trials in a real browser, pictures from split runs, and the demo."""

import os
import re
import shutil
from pathlib import Path

import pytest
from browser import Browser
from gate import GATE, held
from harness import PROGRAM, flow_text

MARKUP = "<script>console.error('ran')</script>\"'><img src=x>"
SPREAD = [{"key": "offset", "first": 100, "step": 100, "count": 12}]
LINE = {"type": "synth", "gathers": 12, "samples": 250, "axes": SPREAD, "noise": 0.01}
JOB = "[params]\ncut = 0.03\niterations = 8\nlast = 12\n" + flow_text(
    line={"type": "read", "path": "line.sgy"},
    some={"type": "select", "where": "cdp <= ${last}"},
    clean={
        "type": "radon_demultiple",
        "moveout": [-0.1, 0.3],
        "cut": "${cut}",
        "iterations": "${iterations}",
    },
    stacked={"type": "stack"},
    section={"type": "write", "path": "stack.sgy"},
    removed={"type": "write", "input": "clean.multiples", "path": "multiples.sgy"},
)

pytestmark = pytest.mark.xdist_group("pictures")


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    program = shutil.which("chromium") or pytest.skip("Chromium is not installed")
    chromium = Browser(program, tmp_path_factory.mktemp("profile"))
    yield chromium
    chromium.close()


@pytest.fixture
def job(gatherflow):
    gatherflow.write_flow(line=LINE, file={"type": "write", "path": "line.sgy"})
    gatherflow.run()
    Path("flow.toml").write_text(JOB)
    return gatherflow


def open_sound_page(browser, name):
    browser.open(Path(name))
    assert browser.console() == []
    assert browser.requests() == [Path(name).resolve().as_uri()]
    assert browser.evaluate("[...document.images].every(image => image.naturalWidth > 100)")


def each(browser, selector, attribute="textContent"):
    return browser.evaluate(f"[...document.querySelectorAll(`{selector}`)].map(e => e.{attribute})")


def test_the_report_shows_the_run_and_keeps_text_as_text(job, browser):
    plot = flow_text(drawn={"type": "plot", "input": "stacked", "path": "p.svg", "title": MARKUP})
    Path("flow.toml").write_text(f"[flow]\nname = '''{MARKUP}'''\n{JOB}\n{plot}")
    job.run("--report", "report.html", "--set", "cut=0.04")
    open_sound_page(browser, "report.html")

    assert each(browser, "h1") == [MARKUP]
    assert each(browser, "script") == []
    assert "script" not in Path("p.svg").read_text()
    assert len(each(browser, ".graph rect")) == 7
    assert {"cut = 0.04", 'kind = "parabolic"'} <= set(each(browser, "#node-2 .settings li"))
    assert {"line.sgy", "stack.sgy", "p.svg"} <= set(each(browser, "td"))
    pictures = set(each(browser, "img", "alt"))
    assert {"clean at cdp 7", "removed at cdp 7", "energy removed (%)", "p.svg"} <= pictures
    assert not [name for name in pictures if name.startswith("section")]  # `stacked` shows it

    shown = "#node-2 .tabs img", "checkVisibility()"
    assert each(browser, *shown) == [False, True, False]
    browser.evaluate("document.querySelector('#node-2 .tabs label').click()")
    assert each(browser, *shown) == [True, False, False]


def test_a_node_that_gets_few_gathers_is_still_shown(job):
    job.run("--report", "report.html", "--set", "last=2")
    assert re.findall("alt='(clean at [^']*)", Path("report.html").read_text()) == [
        "clean at cdp 1"
    ]


def test_a_failed_run_has_its_error_on_top(job, browser):
    with Path("line.sgy").open("r+b") as line:
        line.seek(-4, os.SEEK_END)
        line.write(b"\x7f\xc0\0\0")  # not a number
    job.run("--report", "report.html", status=1)
    open_sound_page(browser, "report.html")
    assert "trace 144" in each(browser, "body > :first-child")[0]
    assert len(each(browser, ".graph rect")) == 6


def test_try_sets_results_side_by_side_and_touches_no_output(job, browser):
    plot = {"type": "plot", "input": "clean", "style": "fk", "path": "fk.svg", "gathers": [1, 99]}
    Path("flow.toml").write_text(JOB + flow_text(drawn=plot))
    Path("stack.sgy").write_text("yesterday's")
    files = job.files()
    varied = ("--vary", "cut=0.02,0.2", "--vary", "iterations=2,8")
    job("try", "flow.toml", *varied, "--gathers", 2)
    assert job.files() == files | {"flow-try.html"}
    assert Path("stack.sgy").read_text() == "yesterday's"

    open_sound_page(browser, "flow-try.html")
    (notice,) = each(browser, ".notice")
    assert "needs NMO" in notice
    assert each(browser, "h2", "firstChild.data") == ["clean", "stacked", "removed", "drawn"]
    assert len(each(browser, "img[alt='fk.svg']")) == 4
    heading, *rows = each(browser, "tr", "innerText.split('\\t')")
    assert [row[:2] for row in rows] == [["0.02", "2"], ["0.02", "8"], ["0.2", "2"], ["0.2", "8"]]
    removed = next(i for i, name in enumerate(heading) if "energy removed" in name)
    assert float(rows[1][removed]) > float(rows[3][removed])


def test_try_says_when_nothing_differs_and_refuses_an_unknown_parameter(job):
    job("try", "flow.toml", "--vary", "last=20,30", "--report", "page.html")
    assert "every trial gave the same" in Path("page.html").read_text()
    assert "cut" in job("try", "flow.toml", "--vary", "cutt=1,2", status=2).stderr


def test_pictures_are_the_same_however_the_run_is_split(gatherflow):
    small = {"type": "plot", "input": "uneven", "size": [400, 300]}
    plots = {
        "fullest": small | {"path": "fullest.png"},
        "numbered": small | {"path": "numbered.svg", "gathers": [2, 700, 1400], "style": "wiggle"},
        "near": small | {"path": "near.png", "where": {"offset": 100}},
    }
    gatherflow.write_flow(
        line=LINE | {"gathers": 1500, "samples": 150},
        # Some gathers go, and the fullest come late and more than once.
        uneven={"type": "select", "where": "abs(cdp - 50) > 9 && offset <= 100 + min(cdp, 800)"},
        **plots,
        late={"type": "select", "input": "line", "where": "cdp == 1200"},
        gate={"type": "command", "program": GATE},
        passed={"type": "write", "path": "late.su"},
    )

    def take_pictures():
        paths = [Path(plot["path"]) for plot in plots.values()]
        pictures = [hash(path.read_bytes()) for path in paths]
        for path in paths:
            path.unlink()
        return pictures

    gatherflow.run("--threads", 1)
    whole = take_pictures()

    for shard in (3, 1, 2):
        gatherflow.run("--shard", f"{shard}/3", "--threads", 3)
    gatherflow("merge", "flow.toml", "--shards", 3)
    assert take_pictures() == whole

    # The first checkpoint follows the first gather, however fast the machine is.
    at_once = ("--checkpoint", 1e-6)
    with held(gatherflow, lambda: any(Path().glob("*.gf-partial.json")), often=at_once) as running:
        running.kill()
    running.communicate()
    gatherflow.run("--resume")
    assert take_pictures() == whole

    if (PROGRAM.parent / "gatherflow-mpi.so").exists():
        gatherflow.run(launcher=("mpirun", "--allow-run-as-root", "--oversubscribe", "-n", "2"))
        assert take_pictures() == whole
