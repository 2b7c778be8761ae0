"""`noisyeq models FILE`, and files of no known format."""

import re
from pathlib import Path

import pytest
from click.testing import CliRunner

from noisyeq_cli import InputError, Source, check
from noisyeq_cli.cli.models import models
from noisyeq_cli.noise.devices.formats import FORMATS
from tests.noise.test_devices import FILES, sheet, table
from tests.noise.vendors import PAIR, as_file, changed, ionq, iqm, model, quantinuum, rigetti
from tests.oracle import qasm, spec


def broken_table():
    rows = table()
    rows[1][2], rows[2][8], rows[3][10] = "", "0:1;2:0.12", "No"
    return sheet(rows)


@pytest.mark.parametrize(
    ("file", "expected"),
    [
        (
            FILES["properties"],
            [
                "format|IBM's properties JSON",
                "sx|3|0.004|0.01|1|36 ns",
                "cz|2|0.075|0.12|(1, 2)|300 ns",
                "T1|3|20 us|3.5 us|2",
            ],
        ),
        (
            broken_table(),
            [
                "sx|2|0.007|0.01|1|36 ns",
                "not operational|2",
                "T2: blank|0",
                "error of cz: 1, which marks it as broken|1 pair: (1, 0)",
            ],
        ),
        (FILES["aer"], ["format|Aer's noise model", "qubits|not given", "cz|2|0.075|0.12|(1, 2)"]),
        (
            as_file(iqm()),
            [
                "qubits|3 (1 to 3)",
                "prx|3|0.002|0.005|2",
                "readout|3|0.03|0.04|2",
                "length of prx, cz, readout, reset: missing|all",
            ],
        ),
        (
            as_file(changed(rigetti(), PAIR, None)),
            ["iswap|1|0.02|0.02|(0, 1)", "error of iswap: missing|1 pair: (1, 2)"],
        ),
        (as_file(ionq()), ["zz|all|0.02|0.02|600 us", "T2|3|500 ms|500 ms", "nothing is missing or broken"]),
        (as_file(model({"probability": 0.3}, gates=["H"])), ["h|all|0.2|0.2"]),
        (
            sheet(quantinuum()),
            [
                "machine|M-1 of 2031-03-10",
                "RZZ|all|0.025|0.025",
                "machine|M-2 of 2029-06-09",
                "T1, T2: missing|all",
            ],
        ),
        (sheet([quantinuum()[0], ["", "[red]M", *quantinuum()[1][2:]]]), ["machine|[red]M"]),
        (spec("{channel: bit_flip, p: 0.1}"), ["file.txt: a noise spec with 1 rule"]),
    ],
)
def test_it_shows_what_was_read(file, expected, workspace):
    Path("file.txt").write_bytes(file.data if isinstance(file.data, bytes) else file.data.encode())
    done = CliRunner().invoke(models, ["file.txt"], catch_exceptions=False)
    lines = [re.sub(r"  +", "|", line) for line in done.stdout.splitlines()]
    assert set(expected) <= set(lines)


@pytest.mark.parametrize(
    "content",
    [
        "Name,Age\nx: y: z,3\n",
        "just words",
        "version: 3\nservices:\n  web: {}\n",
        "<html>\n\t<b>: [403</b>",
        "[section]\nkey = 1\n",
        '{"name": "other"}',
        "[1, 2]",
        qasm("h q;", 1).data,
        b"PK\3\4\0\0\0\0",
        "a,b\n" * 300_000,
    ],
    ids=lambda content: ascii(content[:10]),
)
def test_a_file_of_no_known_format_is_told_the_known_ones(content):
    with pytest.raises(InputError) as caught:
        check(qasm("h q;", 1), noise=Source("unknown", content))
    assert all(each.name in str(caught.value) for each in FORMATS)
    assert "YAML" not in str(caught.value)


def test_a_spec_is_still_known_where_its_key_is_hard_to_see():
    hidden = Source("spec", "? rules\n: [{channel: bit_flip, p: 0.1}]")
    assert check(qasm("h q;", 1), noise=hidden).fidelity == pytest.approx(0.9)
    with pytest.raises(InputError, match="did you mean 'rules'"):
        check(qasm("h q;", 1), noise=Source("spec", "rule:\n - channel: bit_flip"))
