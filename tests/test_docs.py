"""The commands and code in the README and the docs run, and print what is shown."""

import re
import subprocess
import sys

import pytest

from noisyeq_cli.circuit.library import LIBRARY
from tests.conftest import ROOT

pytestmark = pytest.mark.slow

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def without_times(text):
    return re.sub(r"[\d.]+ s$", "", text.strip(), flags=re.MULTILINE)


@pytest.mark.parametrize(
    "page", [p for p in PAGES if re.search("```(console|sh|python)", p.read_text())], ids=lambda p: p.name
)
def test_examples(page, workspace):
    for folder in ("qasm_benchmarks", "docs"):
        (workspace / folder).symlink_to(ROOT / folder)
    for language, block in re.findall(r"```(console|sh|python|toml)\n(.*?)```", page.read_text(), re.DOTALL):
        if named := re.match(r"# (\w+\.\w+)\n", block):
            (workspace / named[1]).write_text(block)
            continue
        if language != "console":
            program = [sys.executable, "-c"] if language == "python" else ["bash", "-ec"]
            assert subprocess.run([*program, block], check=False).returncode == 0
            continue
        for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE):
            done = subprocess.run(["bash", "-c", command], capture_output=True, text=True, check=False)
            assert without_times(done.stdout) == without_times(shown), done.stderr


def anchors_of(page):
    """The names that GitHub gives the headings of a page."""
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_lead_somewhere():
    for page in PAGES:
        for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / file if file else page
            assert target.exists(), (page, file)
            assert not anchor or anchor in anchors_of(target), (page, file, anchor)


def test_every_library_gate_is_listed():
    assert LIBRARY.keys() <= set(re.findall(r"\w+", (ROOT / "docs/input.md").read_text()))
