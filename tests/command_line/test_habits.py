"""Flow files as people save and type them, and the limits on them."""

from pathlib import Path

import numpy as np
import pytest
import traces
from conftest import Program
from harness import flow_text

DATA = np.random.default_rng(2).standard_normal((4, 400)).astype(np.float32)
READ = {"type": "read", "path": "in.sgy"}
WRITE = {"type": "write", "path": "out.sgy"}
COPY = flow_text(source=READ, sink=WRITE)


@pytest.fixture(autouse=True)
def line(tmp_path: Path) -> None:
    traces.write(tmp_path / "in.sgy", DATA, offset=[100, 200, 300, 400])


def refusal(gatherflow: Program, text: str) -> str:
    Path("flow.toml").write_text(text, "utf-8")
    return gatherflow("check", "flow.toml", status=2).stderr


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_flow_saved_on_windows_runs(gatherflow: Program, encoding: str) -> None:
    Path("Nordsjø 12").mkdir()
    Path("in.sgy").rename("Nordsjø 12/été.sgy")
    text = COPY.replace("in.sgy", "${flow_dir}/été.sgy").replace("out.sgy", "résultat 1.sgy")
    Path("Nordsjø 12/ma copie.toml").write_text(text, encoding, newline="\r\n")
    gatherflow("run", "Nordsjø 12/ma copie.toml")
    np.testing.assert_array_equal(traces.read(Path("résultat 1.sgy"))["data"], DATA)


@pytest.mark.parametrize(
    ("clean", "typed", "hint"),
    [
        ('"in.sgy"', r'"C:\data\in.sgy"', "backslash"),
        ('"in.sgy"', r'"C:\temp\new.sgy"', "backslash"),
        ('"in.sgy"', r"'data\in.sgy'", "backslash"),
        ('"out.sgy"', r"'data\out.sgy'", "backslash"),
        ('"in.sgy"', "“in.sgy”", "curly quotes"),
        ('"in.sgy"', '"~/in.sgy"', "no shell expands"),
        ("path =", "path\u00a0=", "no-break space"),
        ("[nodes.source]", "```toml\n[nodes.source]", "backquotes"),
    ],
)
def test_a_habit_gets_a_hint(gatherflow: Program, clean: str, typed: str, hint: str) -> None:
    assert hint in refusal(gatherflow, COPY.replace(clean, typed))


@pytest.mark.parametrize(
    ("node", "slip", "meant"),
    [
        ({"type": "select", "time": [0, 1200]}, "milliseconds", "(1.2)"),
        ({"type": "mute", "top": [[0, 0.1]], "taper": 16}, "milliseconds", "(0.016)"),
        ({"type": "resample", "dt": 2}, "milliseconds", "(0.002)"),
        ({"type": "nmo", "velocity": 1.5}, "km/s", "(1500)"),
    ],
)
def test_a_slip_of_unit_is_named(gatherflow: Program, node: dict, slip: str, meant: str) -> None:
    message = refusal(gatherflow, flow_text(source=READ, step=node, sink=WRITE))
    assert slip in message
    assert meant in message


def doubling(levels: int) -> str:
    lines = [f'p{i + 1} = "${{p{i}}}${{p{i}}}"' for i in range(levels)]
    return "\n".join(["[params]", 'p0 = "xx"', *lines, COPY])


PAST_A_LIMIT = {
    "larger than 1": COPY + "# padding\n" * 110_000,
    "more than 1000 nodes": COPY + flow_text(**{f"n{i}": {"type": "gain"} for i in range(999)}),
    "more than 1000 params": "[params]\n" + "".join(f"p{i} = 1\n" for i in range(1001)) + COPY,
    "more than 32 deep": "[params]\np = " + "[" * 40 + "]" * 40 + "\n" + COPY,
    "nest more than": "[params]\n" + "p." * 100_000 + "p = 1\n" + COPY,
    "too large": doubling(60),
}


@pytest.mark.parametrize("mention", PAST_A_LIMIT)
def test_a_flow_past_a_limit_is_refused(gatherflow: Program, mention: str) -> None:
    assert mention in refusal(gatherflow, PAST_A_LIMIT[mention])


def test_sub_flows_nest_to_a_limit(gatherflow: Program) -> None:
    def including(level: int) -> dict[str, str]:
        return {"type": "flow", "path": f"{level}.toml"}

    Path("1.toml").write_text(flow_text(last={"type": "gain", "time_power": 1}))
    for level in range(2, 18):
        Path(f"{level}.toml").write_text(flow_text(part=including(level - 1)))
    gatherflow.write_flow(source=READ, part=including(16), sink=WRITE)
    gatherflow("check", "flow.toml")
    too_deep = flow_text(source=READ, part=including(17), sink=WRITE)
    assert "more than 16 deep" in refusal(gatherflow, too_deep)
