"""Rules of the project as a whole."""

import re

from harness import ROOT

# A folder of framework/ may include only from itself and from those before it.
LAYERS = ["core", "machine", "formats", "drawing", "flow", "plan", "engine", "stores", "storage"]
LAYERS += ["run", "cluster", "report", "reference", "mpi", "cli"]
FOR_NODES = {"core", "formats", "drawing"}
ARRAYS = r"numerics/.*|gatherflow/(numerics/.*|methods/.*|array.hpp|parallel.hpp)|hwy/.*"


def sources(folder):
    found = list((ROOT / folder).rglob("*.[ch]pp"))
    assert found, folder
    return found


def includes(folder):
    for file in sources(folder):
        for included in re.findall(r'#include "(.*)"', file.read_text()):
            yield file.relative_to(ROOT / folder), included


def test_the_framework_has_layers_and_knows_no_node():
    assert set(LAYERS) == {path.name for path in (ROOT / "framework").iterdir()}
    for file, included in includes("framework"):
        allowed = ["gatherflow", *LAYERS[: LAYERS.index(file.parts[0]) + 1]]
        assert included.split("/")[0] in allowed, f"{file} includes {included}"
        assert not included.startswith("gatherflow/methods/"), f"{file} includes {included}"


def test_no_family_includes_another_or_reaches_into_the_engine():
    for file, included in includes("nodes"):
        allowed = {file.parts[0], "common", "numerics", "gatherflow", "hwy", *FOR_NODES}
        assert included.split("/")[0] in allowed, f"{file} includes {included}"


def test_the_toolkit_knows_only_arrays():
    for folder in ("numerics", "include/gatherflow/numerics", "include/gatherflow/methods"):
        for file, included in includes(folder):
            assert re.fullmatch(ARRAYS, included), f"{file} includes {included}"


def test_a_method_knows_only_the_toolkit():
    for file, included in includes("nodes"):
        if "numerics" in file.parts:
            allowed = f"{ARRAYS}|{file.parts[0]}/numerics/.*"
            assert re.fullmatch(allowed, included), f"{file} includes {included}"


def test_files_that_format_include_its_header():
    """From version 11 of fmt on, no other header declares fmt::format."""
    for file in (*sources("framework"), *sources("nodes"), *sources("numerics"), *sources("tests")):
        text = file.read_text()
        assert "fmt::format" not in text or "#include <fmt/format.h>" in text, file


def test_the_architecture_names_every_folder():
    page = (ROOT / "docs/architecture.md").read_text()
    for top in ("framework", "nodes", "numerics"):
        for folder in (ROOT / top).iterdir():
            assert f"{folder.name}/`" in page, folder


def test_the_node_reference_is_current(gatherflow):
    written = (ROOT / "docs/nodes.md").read_text()
    is_current = gatherflow("nodes", "--markdown").stdout == written
    assert is_current, "run: build/gatherflow nodes --markdown > docs/nodes.md"
    assert "From plugins" not in written, "give each type a place in reference/purposes.cpp"


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), flags=re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_in_the_docs_lead_somewhere():
    for page in [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]:
        prose = re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)
        for name, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", prose):
            target = page.parent / name if name else page
            assert target.exists(), f"{page.name} links to {name}"
            assert not anchor or anchor in anchors(target), f"{page.name} links to {name}#{anchor}"
