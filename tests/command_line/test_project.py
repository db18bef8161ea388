"""Rules of the project as a whole."""

import re

from harness import ROOT

# A folder of framework/ may include only from itself and from those before it.
LAYERS = ["core", "formats", "drawing", "flow", "plan", "engine", "run", "report"]
LAYERS += ["reference", "mpi", "cli"]
FOR_NODES = {"core", "formats", "drawing"}


def includes(folder):
    for file in (ROOT / folder).rglob("*.[ch]pp"):
        for included in re.findall(r'#include "(.*)"', file.read_text()):
            yield file.relative_to(ROOT / folder), included


def test_the_framework_has_layers_and_knows_no_node():
    assert set(LAYERS) == {path.name for path in (ROOT / "framework").iterdir()}
    for file, included in includes("framework"):
        allowed = ["gatherflow", *LAYERS[: LAYERS.index(file.parts[0]) + 1]]
        assert included.split("/")[0] in allowed, f"{file} includes {included}"
        assert not included.startswith("gatherflow/methods/"), f"{file} includes {included}"


def test_nodes_do_not_reach_into_the_engine():
    for file, included in includes("nodes"):
        assert included.split("/")[0] not in set(LAYERS) - FOR_NODES, f"{file} includes {included}"


def test_numerics_know_only_arrays():
    allowed = r"(\w+/)?numerics/.*|gatherflow/(methods/.*|array.hpp|parallel.hpp)|hwy/.*"
    for file, included in includes("nodes"):
        if "numerics" in file.parts:
            assert re.fullmatch(allowed, included), f"{file} includes {included}"


def test_the_node_reference_is_current(gatherflow):
    written = (ROOT / "docs/nodes.md").read_text()
    is_current = gatherflow("nodes", "--markdown").stdout == written
    assert is_current, "run: build/gatherflow nodes --markdown > docs/nodes.md"


def test_links_in_the_docs_lead_somewhere():
    for page in [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]:
        prose = re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)
        for target in re.findall(r"\]\(([^)#:]+)[)#]", prose):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"
