import ast
import re

import noisyeq_cli
from tests.conftest import ROOT

LAYERS = """kernels base circuit qasm noise objects lowering miter network tdd parallel solver fidelity
layout questions advice report checking analysis project batches api_types api cli"""


def test_imports_run_one_way():
    rank = {layer: number for number, layer in enumerate(LAYERS.split())}
    package = ROOT / "noisyeq_cli"
    for path in package.rglob("*.py"):
        layer = path.relative_to(package).parts[0].removesuffix(".py")
        if not layer.startswith("__"):
            imported = re.findall(r"from noisyeq_cli(?:\.| import )(\w+)", path.read_text())
            assert all(rank[other] <= rank[layer] for other in imported), path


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


def test_nothing_after_lowering_sees_a_measurement():
    later = LAYERS.split()[LAYERS.split().index("lowering") + 1 :]
    for path in (path for layer in later for path in (ROOT / "noisyeq_cli" / layer).rglob("*.py")):
        assert not re.search(r"\b(Measure|Reset|Barrier|Delay|Operation)\b", path.read_text()), path


def test_each_package_opens_with_a_map_of_its_files():
    for init in (ROOT / "noisyeq_cli").glob("*/**/__init__.py"):
        mapped = set(re.findall(r"(?<![\w/])\w+\.py\b", ast.get_docstring(ast.parse(init.read_text()))))
        assert mapped == {path.name for path in init.parent.glob("*.py")} - {"__init__.py"}, init
