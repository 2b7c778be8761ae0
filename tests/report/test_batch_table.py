import io
import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len
from rich.console import Console

from noisyeq_cli import Result
from noisyeq_cli.base.messages import input_doubt
from noisyeq_cli.report.batch_table import batch_table
from noisyeq_cli.report.results import BatchReport, Row
from noisyeq_cli.report.sentences import Sentence
from noisyeq_cli.report.terminal import laid_out
from noisyeq_cli.report.wording import batch_warnings


def row(stem, **fields):
    fields = {"fidelity_lower": 0.40729, "fidelity_upper": 0.40766, "eps": 0.01, "gates": 100_000} | fields
    return Row.of(Result(ideal=f"{stem}.qasm", noisy=f"{stem}_transpiled.qasm", qubits=127, **fields))


def table_lines(rows, width=80):
    console = Console(file=io.StringIO(), width=width, color_system=None)
    return laid_out(lambda _: batch_table(BatchReport(rows), console), console).split("\n\n")[0].split("\n")


@given(st.lists(st.text("ab/ 量\n", min_size=1, max_size=120), min_size=1, max_size=6), st.integers(50, 120))
def test_a_row_takes_one_line_or_two(stems, width):
    rows = [row(stem) for stem in stems] + [Row("error", stems[0], None, message="why")]
    lines = table_lines(rows, width)
    body = lines[next(k for k, line in enumerate(lines) if line.startswith("verdict")) + 1 :]
    shape = "".join("r" if line.startswith(("not equivalent  [0.40729", "error")) else "n" for line in body)
    assert re.fullmatch(f"(rn?){{{len(rows)}}}", shape)
    assert max(map(cell_len, lines)) <= width


@pytest.mark.parametrize(
    ("width", "expected"),
    [
        (200, ["0  benchmarks/qft.qasm vs benchmarks/qft_transpiled.qasm"]),
        (100, ["0  qft.qasm vs qft_transpiled.qasm"]),
        (80, ["0", "  qft.qasm vs qft_transpiled.qasm"]),
    ],
)
def test_names_give_way_step_by_step(width, expected):
    lines = table_lines([row("benchmarks/qft")], width)
    assert all(map(str.endswith, lines[-len(expected) :], expected))
    assert (lines[0] == "in benchmarks/") == (width < 200)


def test_a_long_name_keeps_its_end():
    assert table_lines([row("a" * 40)])[-1] == f"  {'a' * 40}_transpiled.qasm"
    assert table_lines([row("a" * 99)])[-1] == f"  ...{'a' * 59}_transpiled.qasm"


def test_thresholds_show_where_they_differ():
    assert "eps" not in table_lines([row("a"), row("b")], 200)[0]
    header, first, second = table_lines([row("a"), row("b", eps=0.7)], 200)
    assert [line[header.index("eps") :].split()[0] for line in (first, second)] == ["0.01", "0.7"]


def test_warnings_name_their_rows():
    rows = [row(stem, warnings=["odd"]) for stem in "abcde"]
    rows += [
        row(
            "f",
            warnings=list(
                map(
                    Sentence.of,
                    [input_doubt("f_transpiled.qasm", "own", 3), input_doubt("f.qasm", "of the source", 1)],
                )
            ),
        )
    ]
    assert batch_warnings(BatchReport(rows)) == [
        "a_transpiled.qasm, b_transpiled.qasm, c_transpiled.qasm and 2 more rows: odd",
        "f_transpiled.qasm:3: own",
        "f_transpiled.qasm: f.qasm:1: of the source",
    ]


def test_the_command_names_the_row_of_a_warning(noisyeq):
    Path("with_input.qasm").write_text("input float x; qubit q; rx(x) q;")
    done = noisyeq("batch", "good.qasm", "with_input.qasm", "--param", "x=1", "--noise", "bit_flip:0.001")
    assert re.fullmatch(r"warning: good.qasm: .*no circuit has such an input.*\n", done.stderr)
