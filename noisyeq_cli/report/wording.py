"""The sentences that all formats use."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR

from noisyeq_cli.base.errors import count
from noisyeq_cli.report import changes
from noisyeq_cli.report.figures import fidelity_of, figure, significant, threshold_text
from noisyeq_cli.report.rows import EVERYTHING, NOISE_ALONE, Report, Row, compared_of, has_result

# From the worst to the best.
VERDICTS = ("error", "not_equivalent", "undecided", "skipped", "equivalent")
_ORDER = ("error", "not_equivalent", "regressed", "undecided", "missing", "skipped", "equivalent")

_ALGORITHMS = {
    "individual": "Algorithm I",
    "collective": "Algorithm II",
    "bounds": "bounds",
    "choi": "Choi states",
    "clifford": "stabilizers",
}
_BACKENDS = {"tdd": "TDDs", "dense": "dense arrays"}
_MAX_NAMED_ROWS = 3


def verdict_words(row: Row) -> str:
    words = str(row["verdict"]).replace("_", " ")
    return f"{words} (statistical)" if row.get("confidence") else words


def _statistical_basis(row: Row) -> list[tuple[str, str]]:
    if not row.get("confidence"):
        return []
    chance = f"its interval holds F with probability {row['confidence']!r}"
    return [("confidence", f"this is no proof: it rests on a random test, and {chance}")]


def status(row: Row) -> str:
    """Returns the verdict, or what the comparison with a baseline says where that is worse."""
    change = ["regressed"] if row.get("regressed") else ["undecided"] if row.get("may_have_regressed") else []
    return min([str(row["verdict"]), *change], key=_ORDER.index)


def worst_first(rows: Sequence[Row]) -> list[Row]:
    return sorted(rows, key=lambda row: (_ORDER.index(status(row)), not row.get("regressed"), pair_name(row)))


def tally(rows: Sequence[Row]) -> str:
    counts = Counter(row["verdict"] for row in rows)
    parts = [
        f"{counts[verdict]:,} {verdict.replace('_', ' ')}"
        for verdict in reversed(VERDICTS)
        if counts[verdict]
    ]
    statistical = sum(bool(row.get("confidence")) for row in rows)
    remark = f" ({statistical:,} statistical)" if statistical else ""
    return f"{count(len(rows), 'row')}: {', '.join(parts)}{remark}" if rows else "0 rows"


def batch_summary(report: Report) -> list[str]:
    """For the formats that show each row's own warnings beside it."""
    warned = [f"warning: {warning}" for warning in changes.warnings(report)]
    return [tally(report["results"]), *changes.summary(report), *warned]


def short_name(row: Row) -> str:
    return str(row.get("name") or row["noisy"] or row["ideal"])


def pair_name(row: Row) -> str:
    if row.get("name"):
        return str(row["name"])
    return str(row["ideal"]) if row["noisy"] in (None, row["ideal"]) else f"{row['ideal']} vs {row['noisy']}"


def naming(rows: Sequence[Row], text: str) -> str:
    """The text behind the names of the rows that it is about, unless it starts with its one row's file."""
    names = [short_name(row) for row in rows]
    if len(rows) == 1 and text.startswith(f"{names[0]}:"):
        return text
    others = len(names) - _MAX_NAMED_ROWS
    more = f" and {count(others, 'more row')}" if others > 0 else ""
    return f"{', '.join(names[:_MAX_NAMED_ROWS])}{more}: {text}"


def batch_warnings(report: Report) -> list[str]:
    """Each is said once."""
    rows_with = defaultdict(list)
    for row in report["results"]:
        for warning in dict.fromkeys(row.get("warnings", ())):
            rows_with[warning].append(row)
    named = [naming(rows, warning) for warning, rows in rows_with.items()]
    return [*named, *changes.warnings(report)]


def eps_differs(rows: Sequence[Row]) -> bool:
    return len({row["eps"] for row in rows if has_result(row)}) > 1


def eps_text(row: Row) -> str:
    return f"{row['eps']:g}" if has_result(row) else ""


def facts(row: Row) -> list[tuple[str, str]]:
    """The labelled lines of one check, after its verdict."""
    fidelity, eps = fidelity_of(row), row["eps"]
    rule = f"F > {threshold_text(eps)}" if eps else "F = 1, within 1e-10"
    lines = [
        *_statistical_basis(row),
        ("fidelity", str(fidelity)),
        ("infidelity", str(fidelity.complement())),
        ("threshold", f"{rule} (eps {eps:g})"),
        *changes.facts(row),
    ]
    if row["qubits"]:
        ancillas = f", {count(row['ancillas'], 'ancilla')}" if row["ancillas"] else ""
        sizes = f"{count(row['gates'], 'gate')}, {count(row['noise_sites'], 'noise site')}{ancillas}"
        less = comparison(row)
        lines += [
            ("compared", less)
            if less
            else ("avg gate fidelity", str(fidelity.average_gate_fidelity(row["qubits"]))),
            (
                "ideal",
                f"{row['ideal']}: {count(row['qubits'], 'qubit')}, {count(row['ideal_gates'], 'gate')}",
            ),
            ("noisy", f"{row['noisy']}: {sizes}"),
            *_layout_lines(row),
            ("method", method(row)),
            *_proof_lines(row),
        ]
    return lines + advice(row) + [("note", note) for note in row["notes"]]


def is_as_run(row: Row) -> bool:
    compared = compared_of(row)
    return bool(compared["outcomes"]) and len(compared["zero"]) == row["qubits"]


def comparison(row: Row) -> str | None:
    """What was compared, in words. None for every qubit on every input."""
    compared, bits = compared_of(row), len(row.get("output_bits", ()))
    if compared == EVERYTHING and not bits:
        return None
    zero, discard = compared["zero"], compared["discard"]
    outputs = f"all but {_qubits(discard)}" if discard else "every qubit"
    if compared["outcomes"] or len(discard) == row["qubits"]:
        outputs = f"the outcomes of {count(bits, 'bit')}"
    elif bits:
        outputs += f", and {count(bits, 'measured bit')}"
    if len(zero) == row["qubits"]:
        return f"{outputs}, with all qubits starting in |0>"
    return f"{outputs}, on every input" + (f" with {_qubits(zero)} in |0>" if zero else "")


def _qubits(qubits: list[int]) -> str:
    return f"qubit{'s' * (len(qubits) > 1)} {_listed(qubits)}"


def _listed(qubits: list[int]) -> str:
    return ",".join(map(str, qubits[:20])) + (",... (whole in --format json)" if len(qubits) > 20 else "")


def _layout_lines(row: Row) -> list[tuple[str, str]]:
    in_place = list(range(row["qubits"]))
    start = row["layout"] or in_place
    end = row["output_layout"] or start
    lines = [("layout", _listed(start))] if start != in_place else []
    return lines + ([("output layout", _listed(end))] if end != start else [])


def method(row: Row) -> str:
    parts = [_algorithm(row)]
    if row["terms"]:
        parts.append(count(row["terms"], "term"))
    if row["max_nodes"]:
        parts.append(f"at most {count(row['max_nodes'], 'node')}")
    return f"{', '.join(parts)}, {row['seconds']:.{3 if row['seconds'] < 1 else 1}f} s"


def _algorithm(row: Row) -> str:
    name, backend = _ALGORITHMS[row["algorithm"]], _BACKENDS.get(row["backend"])
    if row["algorithm"] == "choi":
        return "the two distributions" if is_as_run(row) else name
    if row["algorithm"] != "bounds":
        return f"{name} on {backend}" if backend else name
    if row["noise_sites"]:
        return f"{name}, with the gates compared on {backend}" if backend else name
    # Without noise, F is the fidelity of the gates.
    comparer = row.get("lower_from") or row.get("upper_from") or name
    if comparer == _ALGORITHMS["choi"]:
        return _algorithm({**row, "algorithm": "choi"})
    return f"{comparer}, finished on {backend}" if backend else comparer


def _proof_lines(row: Row) -> list[tuple[str, str]]:
    """For an interval; the method says where an exact value comes from."""
    ends = [f"{end}: {name}" for end in ("lower", "upper") if (name := row.get(f"{end}_from"))]
    return [("interval from", "; ".join(ends))] if ends and row["fidelity"] is None else []


def advice(row: Row) -> list[tuple[str, str]]:
    lines = []
    difference, gates = row["first_difference"], row["gates_fidelity_upper"]
    if difference or (comparison(row) and row["noise_sites"] and gates is not None and gates < 1 - 1e-9):
        lines.append(("gates alone", f"fidelity {figure(row['gates_fidelity_lower'], gates)}"))
    if difference and (difference["ideal"] or difference["noisy"]):
        lines.append(("first difference", _places(row, difference)))
    if row["verdict"] == "undecided":
        passing, failing = row["equivalent_from_eps"], row["not_equivalent_up_to_eps"]
        digits = 12 if row["fidelity"] is not None else max(4, fidelity_of(row).decimals)
        ways = [f"--eps {significant(passing, digits, ROUND_CEILING)} or more passes"] if passing else []
        ways += [f"--eps {significant(failing, digits, ROUND_FLOOR)} or less fails"] if failing else []
        ways += ["a larger --max-memory may help"] if row["stopped_by"] == "memory" else []
        if row["fidelity"] is not None:
            ways.insert(0, "F is on the threshold, within rounding")
        lines += [("to settle it", "; ".join(ways))] if ways else []
    return lines + [("hint", hint) for hint in row["hints"]]


def _places(row: Row, difference: Mapping[str, list[int] | None]) -> str:
    places = " and ".join(_place(row[side], lines) for side, lines in difference.items() if lines)
    missing = "".join(f", where {row[side]} has no gate" for side, lines in difference.items() if not lines)
    return f"at {places}{missing}"


def _place(file: str, lines: list[int]) -> str:
    first, last = lines
    return f"{file}:{first}-{last}" if last > first else f"{file}:{first}"


def remark(row: Row) -> str:
    """What a batch says of a row beside its figures."""
    if not has_result(row):
        return str(row["message"]).partition("\n")[0]
    said = advice(row) if row["verdict"] != "equivalent" else []
    said = [line for line in _statistical_basis(row) + said if line != ("hint", NOISE_ALONE)]
    bare = ("hint", "to settle it", "confidence")
    return "; ".join(text if label in bare else f"{label} {text}" for label, text in said)


def sweep_conclusion(sweep: Row) -> str:
    passing, failing = sweep["largest_passing_scale"], sweep["smallest_failing_scale"]
    if failing == 0:
        return "It fails even without noise."
    fails = "was not shown to fail at any scale" if failing is None else f"fails at {failing:g}"
    if passing is not None:
        return f"It passes at {passing:g} times this noise and at every smaller scale tried, and {fails}."
    if not sweep["points"]:
        return "The run was stopped before any scale was settled."
    return f"The verdict without noise is not known. It {fails}."


def explain_summary(row: Row) -> list[tuple[str, str]]:
    lower, upper = row["gates_fidelity_lower"], row["gates_fidelity_upper"]
    mismatch = "not known" if lower is None else str(figure(lower, upper).complement())
    loss = row["first_order"]["noise_infidelity"]
    noise = "not known" if loss is None else f"{loss:.4g}"
    unseen = ", of which what is compared may show less" if comparison(row) else ""
    lines = [
        ("loss from gates", f"{mismatch} (their own mismatch, without noise)"),
        ("loss from noise", f"{noise} (first-order: the sum over the sites{unseen})"),
    ]
    if is_as_run(row) and row["outcomes"] is None:
        lines.append(("outcomes", "not listed: the two distributions are not known"))
    return lines
