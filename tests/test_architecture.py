"""The imports run one way, names have one meaning, and the docs name all that is public."""

import ast
import graphlib
import os
import re
import subprocess
import sys
from collections import Counter, defaultdict
from pathlib import Path

import pytest

import noisyeq_cli
from tests.conftest import ROOT

PACKAGE = ROOT / "noisyeq_cli"
LAYERS = """kernels base pauli circuit qasm noise objects lowering miter network parallel solver mps
trajectories layout
methods questions advice report checking analysis project batches api_types api cli""".split()


def trees():
    """Returns the syntax tree of each module, by the parts of its name below the package."""
    paths = (path for path in PACKAGE.rglob("*.py") if not path.name.startswith("__"))
    return {path.relative_to(PACKAGE).with_suffix("").parts: ast.parse(path.read_text()) for path in paths}


TREES = trees()


def imports_of(tree, modules):
    """Yields the modules that a tree imports anywhere, also within functions and for type checking."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            assert not getattr(node, "level", 0), "a relative import"
            for alias in node.names:
                top, *parts = ".".join(filter(None, [getattr(node, "module", None), alias.name])).split(".")
                if top == "noisyeq_cli":
                    yield from {tuple(parts), tuple(parts[:-1])} & modules.keys()


def cycle_in(modules):
    """Returns a cycle among modules, or among the folders and files of one package, or None."""
    graph = defaultdict(set)
    for name, tree in modules.items():
        for other in imports_of(tree, modules):
            depth = next(
                (k for k, pair in enumerate(zip(name, other, strict=False), 1) if pair[0] != pair[1]), 0
            )
            graph[name[:depth]].add(other[:depth])
            graph[name].add(other)
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        return error.args[1]
    return None


def test_each_package_imports_only_from_those_before_it():
    for name, tree in TREES.items():
        assert all(LAYERS.index(other[0]) <= LAYERS.index(name[0]) for other in imports_of(tree, TREES)), name


def test_the_docs_list_the_packages_in_that_order():
    listed = re.findall(
        r"`(\w+)`",
        "".join(
            re.findall(
                r"^\| (`.*?) \|",
                (ROOT / "docs/architecture.md")
                .read_text()
                .partition("## Packages")[2]
                .partition("The `make` targets")[0],
                re.MULTILINE,
            )
        ),
    )
    assert listed == LAYERS


def test_there_is_no_cycle_inside_a_package():
    assert cycle_in(TREES) is None


@pytest.mark.parametrize(
    "sources",
    [
        {"p.a": "from noisyeq_cli.p.b import x", "p.b": "def f():\n    from noisyeq_cli.p import a"},
        {"p.a": "import noisyeq_cli.p.b", "p.b": "if TYPE_CHECKING:\n    from noisyeq_cli.p.a import A"},
        {
            "p.x.a": "from noisyeq_cli.p.y import b",
            "p.y.b": "",
            "p.y.c": "from noisyeq_cli.p.x import d",
            "p.x.d": "",
        },
    ],
    ids=["within a function", "for type checking", "between folders"],
)
def test_a_planted_cycle_is_found(sources):
    assert cycle_in({tuple(name.split(".")): ast.parse(text) for name, text in sources.items()})


def test_no_two_classes_have_one_name():
    names = Counter(
        node.name for tree in TREES.values() for node in ast.walk(tree) if isinstance(node, ast.ClassDef)
    )
    assert [name for name, times in names.items() if times > 1] == []


def test_the_docs_name_the_whole_public_api():
    page = (ROOT / "docs/python.md").read_text()
    for name in noisyeq_cli.__all__:
        assert getattr(noisyeq_cli, name)
        assert f"`{name}" in page


def test_the_docs_name_every_json_field():
    page = (ROOT / "docs/cli.md").read_text()
    assert [
        key for key in noisyeq_cli.Result(eps=0, ideal="", noisy="").to_dict() if f"`{key}`" not in page
    ] == []


def test_each_package_opens_with_a_map_of_its_files():
    for init in PACKAGE.glob("*/**/__init__.py"):
        mapped = set(re.findall(r"(?<![\w/])\w+\.py\b", ast.get_docstring(ast.parse(init.read_text()))))
        assert mapped == {path.name for path in init.parent.glob("*.py")} - {"__init__.py"}, init


def test_the_docstring_of_a_function_begins_with_what_it_does():
    """A verb in the third person rules out fragments like "Of its kinds". Only the help of a command
    differs.
    """
    for name, tree in TREES.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.FunctionDef) and (text := ast.get_docstring(node)) and "\b" not in text:
                assert re.match(r"(?!Its |This |As )[A-Z][a-z]+s\b", text), (name, node.name)


@pytest.mark.slow
def test_a_plain_check_loads_nothing_that_it_does_not_need():
    script = (
        "import sys, atexit; from noisyeq_cli.cli.main import main;"
        "atexit.register(lambda: print(*sys.modules, file=sys.stderr)); main()"
    )
    files = [Path(__file__).parents[1] / f"qasm_benchmarks/paper/qft5{end}.qasm" for end in ("", "_noisy")]
    environment = {key: value for key, value in os.environ.items() if key not in ("COLUMNS", "FORCE_COLOR")}
    done = subprocess.run(
        [sys.executable, "-c", script, "check", *files], capture_output=True, text=True, env=environment
    )
    assert done.stdout.startswith("EQUIVALENT")
    heavy = {"rich", "qiskit", "scipy", "openqasm3", "ruamel.yaml", "psutil", "noisyeq_cli.layout.guesses"}
    assert heavy.isdisjoint(done.stderr.split())
