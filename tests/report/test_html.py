import base64
import hashlib
import itertools
import math
import re
from html.parser import HTMLParser
from pathlib import Path
from xml.etree.ElementTree import TreeBuilder

import pytest
import rustworkx

from noisyeq_cli import Source, batch, explain
from noisyeq_cli.report.html.placement import place
from noisyeq_cli.report.render import render
from tests.oracle import qasm

NAME = "</title></script><img src=//x onerror=alert(1)>&amp;\"'量.qasm"


class _Parser(HTMLParser):
    def __init__(self):
        super().__init__()
        self.tree = TreeBuilder()

    def handle_starttag(self, tag, attributes):
        self.tree.start(tag, dict(attributes))
        if tag in ("meta", "input"):
            self.tree.end(tag)

    def handle_endtag(self, tag):
        self.tree.end(tag)

    def handle_data(self, data):
        self.tree.data(data)


def parsed(page):
    """Also sees to it that the page loads nothing, and that its policy admits its script and style."""
    parser = _Parser()
    parser.feed(page)
    root = parser.tree.close()
    assert page.isascii()
    assert not [key for each in root.iter() for key in each.attrib if re.match("src|href|style|on", key)]
    policy = root.find("head/meta[@http-equiv]").get("content")
    assert policy.startswith("default-src 'none';")
    for tag in ("script", "style"):
        (inline,) = root.iter(tag)
        digest = base64.b64encode(hashlib.sha256(inline.text.encode()).digest()).decode()
        assert f"{tag}-src 'sha256-{digest}'" in policy
    return root


def percent(line, end):
    return float(line.get(end).removesuffix("%"))


def flipped(p, name="a.qasm"):
    return Source(name, f"qubit q; h q;\n#pragma braket noise bit_flip({p}) q\n")


def test_a_batch_shows_each_interval_against_its_threshold_and_baseline():
    before = batch({"same": flipped(0.1), "worse": flipped(0.001), "gone": flipped(0.001)})
    circuits = {"same": flipped(0.1), "worse": flipped(0.002), NAME: Source(NAME, "qubit q; hh q;")}
    page = parsed(render(batch(circuits, baseline=before)._report, "html"))
    rows = {
        "".join(row.find("td/details/summary").itertext()): row for row in page.iterfind(".//tr[@data-kinds]")
    }
    assert [(name, row.get("data-kinds")) for name, row in rows.items()] == [
        (NAME, "error new"),
        ("same", "not_equivalent unchanged"),
        ("worse", "equivalent regressed"),
        ("gone", "missing"),
    ]
    assert [option.get("value") for option in page.iter("option")][1:3] == ["error", "not_equivalent"]
    assert page.find(".//h1").text.startswith("1 regression in 3 rows")
    threshold, old, now = (percent(line, "x1") for line in rows["worse"].iter("line"))
    assert old < now < threshold
    assert (now - old) / (threshold - old) == pytest.approx(math.log10(2), abs=0.001)
    same_threshold, _, failing = (percent(line, "x1") for line in rows["same"].iter("line"))
    assert same_threshold == threshold < failing < 100


def test_the_graph_has_the_loss_of_each_qubit_and_coupler():
    circuit = Source(NAME, qasm("cx q[0], q[1]; cx q[1], q[0]; cx q[1], q[2]; h q[3];", 4).data)
    page = parsed(render(explain(circuit, noise="two_qubit_depolarizing:0.01")._row(), "html", 8))
    assert page.find("head/title").text.endswith(NAME)
    graph = page.find(".//svg[@class='graph']")
    light, heavy = graph.iterfind("line")
    assert [line.find("title").text for line in (light, heavy)] == [
        "coupler (1, 2): 0.01, 33.3%",
        "coupler (0, 1): 0.02, 66.7%",
    ]
    assert float(heavy.get("stroke-width")) > float(light.get("stroke-width"))
    discs = {group.find("text").text: group.find("circle") for group in graph.iterfind("g")}
    assert sorted(discs) == ["0", "1", "2", "3"]
    assert [heavy.get(end) for end in ("x1", "y1", "x2", "y2")] == [
        discs[qubit].get(centre) for qubit in "01" for centre in ("cx", "cy")
    ]


@pytest.mark.parametrize("command", ["check", "explain", "sweep", "batch"])
def test_each_command_writes_a_page_and_a_failed_run_replaces_it(noisyeq, command):
    assert noisyeq(command, "good.qasm", "-o", "report.html").returncode == 0
    page = parsed(Path("report.html").read_text())
    assert page.find("body/h1").text.endswith("equivalent")
    assert (page.find(".//svg[@class='graph']") is not None) == (command in ("check", "explain"))
    assert noisyeq(command, "absent.qasm", "-o", "report.html").returncode == 2
    assert parsed(Path("report.html").read_text()).find("body/h1").text == "1 row: 1 error"


def test_a_check_that_was_stopped_unread_has_a_page():
    page = parsed(render(explain(flipped(0.1), timeout=1e-9)._row(), "html", 8))
    assert page.find("body/h1").text == "undecided"


@pytest.mark.parametrize(
    ("shape", "sizes", "longest"),
    [
        ("heavy_hex", (7,), 1.5),
        ("grid", (6, 9), 1.5),
        ("path", (40,), 1.01),
        ("cycle", (20,), 1.5),
        ("star", (12,), 3),
        ("complete", (20,), 7),
    ],
)
def test_qubits_stay_apart_and_couplers_short(shape, sizes, longest):
    graph = getattr(rustworkx.generators, f"{shape}_graph")(*sizes)
    couplers = [*graph.edge_list(), (900, 901)]
    at = place([*graph.node_indices(), 900, 901, 902], couplers)
    assert len(at) == len(graph) + 3
    assert min(math.dist(a, b) for a, b in itertools.combinations(at.values(), 2)) > 0.55
    assert max(math.dist(at[a], at[b]) for a, b in couplers) < longest


def test_a_path_is_cut_only_behind_slashes_and_spaces():
    page = parsed(render(batch({"deep/a-long_name.qasm vs b.qasm": flipped(0.1)})._report, "html"))
    parts = [each.text for each in page.iterfind(".//summary/span[@class='word']")]
    assert parts == ["deep/", "a-long_name.qasm ", "vs ", "b.qasm"]
