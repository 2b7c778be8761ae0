"""This module words the facts of a check and of a batch, for all formats."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal

from noisyeq_cli.base.errors import count, shorten
from noisyeq_cli.methods.comparers.comparison import SameStates
from noisyeq_cli.report import changes, observables
from noisyeq_cli.report.figures import Figure, figure, figure_of, probability, rule, significant
from noisyeq_cli.report.results import (
    EVERYTHING,
    BatchReport,
    CheckResult,
    ErrorBudget,
    Row,
    Scales,
    amount_of,
    interval_of,
    quantities_of,
    quantity_of,
)
from noisyeq_cli.report.sentences import Sentence, is_of_kind, location, upper_bound
from noisyeq_cli.solver.quantity import FIDELITY

# The verdicts run from the worst to the best.
VERDICTS = ("error", "not_equivalent", "undecided", "skipped", "equivalent")
_ORDER = ("error", "not_equivalent", "regressed", "undecided", "missing", "skipped", "equivalent")

_ALGORITHMS = {
    "individual": "Algorithm I",
    "collective": "Algorithm II",
    "bounds": "bounds",
    "choi": "Choi states",
    "clifford": "stabilizers",
    "propagation": "Pauli propagation",
    "vectors": "state vectors",
}
_BACKENDS = {
    "tdd": "TDDs",
    "dense": "dense arrays",
    "vectors": "state vectors",
    "mps": "matrix product states",
    "frames": "Pauli frames",
}
_MAX_NAMED_ROWS = 3
# A counterexample shows the states of this many qubits, and the values of this many parameters.
_MOST_LETTERS, _MOST_VALUES = 200, 8
SIZES = ("qubits", "gates", "sites")


Lines = list[tuple[str, str]]  # Each has a label and a text.


def verdict_words(row: Row) -> str:
    return row.verdict.replace("_", " ") + " (statistical)" * row.is_statistical


def value_text(row: Row) -> str:
    return "" if row.result is None else str(figure_of(row.result))


def value_header(rows: Sequence[Row]) -> str:
    return " or ".join(quantity.label for quantity in quantities_of(rows))


def sizes(row: Row) -> dict[str, str]:
    """Returns the row's cells for the sizes of its circuits, by their headers."""
    result = row.result
    numbers = ("", "", "") if result is None else (result.qubits, result.gates, result.noise_sites)
    return dict(zip(SIZES, map(str, numbers), strict=True))


def status(row: Row) -> str:
    """Returns the verdict, or what the comparison with a baseline says where that is worse."""
    change = ["regressed"] if row.regressed else ["undecided"] if row.may_have_regressed else []
    return min([row.verdict, *change], key=_ORDER.index)


def worst_first(rows: Sequence[Row]) -> list[Row]:
    return sorted(rows, key=lambda row: (_ORDER.index(status(row)), not row.regressed, pair_name(row)))


def tally(rows: Sequence[Row]) -> str:
    counts = Counter(row.verdict for row in rows)
    parts = [f"{counts[each]:,} {each.replace('_', ' ')}" for each in reversed(VERDICTS) if counts[each]]
    statistical = sum(row.is_statistical for row in rows)
    remark = f" ({statistical:,} statistical)" if statistical else ""
    return f"{count(len(rows), 'row')}: {', '.join(parts)}{remark}" if rows else "0 rows"


def batch_summary(report: BatchReport) -> list[str]:
    """Returns the lines above a batch, for the formats that show each row's own warnings beside it."""
    warned = [f"warning: {warning}" for warning in changes.warnings(report)]
    return [tally(report.rows), *changes.summary(report), *warned]


def short_name(row: Row) -> str:
    return row.name or row.noisy or row.ideal


def pair_name(row: Row) -> str:
    """Returns the name of a row. In a ranking, all rows have the same ideal circuit, so it is left out."""
    return short_name(row) if row.rank else row.name or files_name(row.ideal, row.noisy)


def files_name(ideal: str, noisy: str | None) -> str:
    return ideal if noisy in (None, ideal) else f"{ideal} vs {noisy}"


def names_of(rows: Sequence[Row]) -> str:
    names, others = ", ".join(map(short_name, rows[:_MAX_NAMED_ROWS])), len(rows) - _MAX_NAMED_ROWS
    return f"{names} and {count(others, 'more row')}" if others > 0 else names


def naming(rows: Sequence[Row], text: str, file: str | None) -> str:
    """Puts the names of the rows before a text, unless it begins with a `file` that is its one row's name."""
    return text if list(map(short_name, rows)) == [file] else f"{names_of(rows)}: {text}"


def batch_warnings(report: BatchReport) -> list[str]:
    """Returns each distinct warning once, with the names of the rows that have it."""
    rows_with = defaultdict(list)
    for row in report.rows:
        for warning in dict.fromkeys([] if row.result is None else row.result.warnings):
            file = warning.message.file if isinstance(warning, Sentence) else None
            rows_with[row.spelled(warning), file].append(row)
    return [*(naming(rows, *warning) for warning, rows in rows_with.items()), *changes.warnings(report)]


def eps_differs(rows: Sequence[Row]) -> bool:
    return len({row.result.eps for row in rows if row.result is not None}) > 1


def eps_text(row: Row) -> str:
    return "" if row.result is None else f"{row.result.eps:g}"


def facts(row: Row) -> Lines:
    """Returns the lines that follow the verdict of one check, apart from its warnings."""
    if (result := row.result) is None:
        return [*changes.facts(row), *(("", line) for line in row.message.splitlines())]
    quantity, value = quantity_of(result), figure_of(result)
    lines = [*_statistical_basis(result), (quantity.label, str(value))]
    lines += [(quantity.loss_name, str(value.loss(quantity)))] if quantity.loss_name else []
    if result.diamond_lower is not None and result.diamond_upper is not None:
        lines.append(
            ("diamond distance", f"{figure(result.diamond_lower, result.diamond_upper)} (half the norm)")
        )
    lines += _acceptance_lines(result)
    if (score := result.random_fidelity) is not None:
        lines.append(("random bits", f"{figure(score, score)} (the fidelity of uniformly random outcomes)"))
    lines += [("threshold", f"{rule(quantity, result.eps)} (eps {result.eps:g})"), *changes.facts(row)]
    lines += observables.lines(result)
    if result.qubits:
        if less := comparison(result):
            lines.append(("compared", less))
        elif quantity is FIDELITY:
            lines.append(("avg gate fidelity", str(value.average_gate_fidelity(result.qubits))))
        lines += _parameter_lines(result)
        noisy = f"{count(result.gates, 'gate')}, {count(result.noise_sites, 'noise site')}"
        noisy += f", {count(result.ancillas, 'ancilla')}" if result.ancillas else ""
        ideal = f"{count(result.qubits, 'qubit')}, {count(result.ideal_gates, 'gate')}"
        lines += [("ideal", f"{row.ideal}: {ideal}"), ("noisy", f"{row.noisy}: {noisy}")]
        lines += [*_layout_lines(result), ("method", _method(result)), *_proof_lines(result)]
    lines += _differences(row, result) + _counterexample_lines(result)
    lines += [("to settle it", ways) for ways in _ways_to_settle(row, result)]
    lines += [("hint", row.spelled(each)) for each in result.hints]
    lines += [("note", row.spelled(each)) for each in result.notes]
    return lines + (_budget_lines(result, row.budget) if row.budget else [])


def facts_and_warnings(row: Row) -> Lines:
    return facts(row) + [("warning", warning) for warning in row.warnings]


def _statistical_basis(result: CheckResult) -> Lines:
    held = "the error" if result.observables else quantity_of(result).symbol
    holds = f"its interval holds {held} with probability {result.confidence!r}"
    text = f"this is no proof: it rests on a random test, and {holds}"
    return [("confidence", text)] if result.confidence else []


def _acceptance_lines(result: CheckResult) -> Lines:
    if result.acceptance_lower is None or result.acceptance_upper is None:
        return []
    kept = probability(result.acceptance_lower, result.acceptance_upper)
    return [
        ("acceptance", f"{kept} (only runs with {shorten(str(result.compared.get('postselect')))} count)")
    ]


def _is_as_run(result: CheckResult) -> bool:
    return bool(result.compared["outcomes"]) and len(result.compared["zero"]) == result.qubits


def comparison(result: CheckResult) -> str | None:
    """Says what was compared, or returns None if that was every qubit on every input."""
    compared, bits = result.compared, len(result.output_bits)
    if compared | {"parameters": {}} == EVERYTHING and not bits:
        return None
    zero, discard = compared["zero"], compared["discard"]
    outputs = f"all but {_qubits(discard)}" if discard else "every qubit"
    if result.observables:
        outputs = "expectation values"
    elif compared["outcomes"] or len(discard) == result.qubits:
        outputs = f"the outcomes of {count(bits, 'bit')}"
    elif bits:
        outputs += f", and {count(bits, 'measured bit')}"
    if len(zero) == result.qubits:
        return f"{outputs}, with all qubits starting in |0>"
    return f"{outputs}, on {'the worst' if compared['worst_case'] else 'every'} input" + (
        f" with {_qubits(zero)} in |0>" if zero else ""
    )


def _parameter_lines(result: CheckResult) -> Lines:
    names_with = defaultdict(list)
    for name, (low, high) in result.compared["parameters"].items():
        names_with[f"from {_angle(low)} to {_angle(high)}"].append(name)
    ranges = [f"{_first_few(names)} {span}" for span, names in names_with.items()]
    return [("for all values", f"of {_first_few(ranges, '; ')}")] if ranges else []


def _angle(value: float) -> str:
    return {math.tau: "2pi", -math.tau: "-2pi", math.pi: "pi", -math.pi: "-pi"}.get(value, f"{value:g}")


def _first_few(texts: Sequence[str], separator: str = ", ", most: int = 4) -> str:
    return separator.join(texts[:most]) + (f" and {len(texts) - most:,} more" if len(texts) > most else "")


def _counterexample_lines(result: CheckResult) -> Lines:
    if not (found := result.counterexample):
        return []
    bound, letters = f"a fidelity of at most {upper_bound(found['fidelity_upper'])}", found["input"]
    whole, lines = " (whole in --format json)", []
    if letters:
        shown = letters if len(letters) <= _MOST_LETTERS else f"{letters[:_MOST_LETTERS]}...{whole}"
        lines.append(("counterexample", f"input {shown}, with qubit 0 first, has {bound}"))
    elif found["qasm"]:
        gates = count(found["qasm"].count(";") - 3, "gate")
        lines.append(("counterexample", f"an input that takes {gates} to prepare has {bound}{whole}"))
    if values := [f"{name}={value!r}" for name, value in found["params"].items()]:
        lines.append(
            ("failing values", _first_few(values, most=_MOST_VALUES) + whole * (len(values) > _MOST_VALUES))
        )
    return lines


def _qubits(qubits: list[int]) -> str:
    return f"qubit{'s' * (len(qubits) > 1)} {_listed(qubits)}"


def _listed(qubits: list[int]) -> str:
    return ",".join(map(str, qubits[:20])) + (",... (whole in --format json)" if len(qubits) > 20 else "")


def _layout_lines(result: CheckResult) -> Lines:
    in_place = list(range(result.qubits))
    start = result.layout or in_place
    end = result.output_layout or start
    lines = [("layout", _listed(start))] if start != in_place else []
    return lines + ([("output layout", _listed(end))] if end != start else [])


def _method(result: CheckResult) -> str:
    parts = [_algorithm(result)]
    parts += [count(result.terms, "term")] if result.terms else []
    parts += [f"at most {count(result.max_nodes, 'node')}"] if result.max_nodes else []
    return f"{', '.join(parts)}, {result.seconds:.{3 if result.seconds < 1 else 1}f} s"


def _algorithm(result: CheckResult) -> str:
    name, backend = _ALGORITHMS.get(result.algorithm, result.algorithm), _BACKENDS.get(result.backend or "")
    if result.trajectories is not None:
        return (
            f"{result.trajectories:,} trajectories on {backend}"
            if result.trajectories
            else f"one run on {backend}"
        )
    if result.observables:
        return "contracted light cones" if result.algorithm == "collective" else name
    # Without noise, F is the fidelity of the gates, and the comparer that has found it is named.
    is_noiseless = result.algorithm == "bounds" and not result.noise_sites
    comparer = is_noiseless and (result.lower_from or result.upper_from or name)
    if result.algorithm == "choi" and result.compared["worst_case"]:
        return result.upper_from or result.lower_from or name
    if result.algorithm == "choi" or comparer == SameStates.name:
        return "the two distributions" if _is_as_run(result) else SameStates.name
    if comparer:
        return f"{comparer}, finished on {backend}" if backend else comparer
    on = ", with the gates compared on" if result.algorithm == "bounds" else " on"
    return f"{name}{on} {backend}" if backend else name


def _proof_lines(result: CheckResult) -> Lines:
    """Names what proved each end of an interval. For an exact value, the method says that already."""
    names = {"lower": result.lower_from, "upper": result.upper_from}
    ends = [f"{end}: {name}" for end, name in names.items() if name]
    return [("interval from", "; ".join(ends))] if ends and not interval_of(result).is_exact else []


def _gates_figure(result: CheckResult) -> Figure | None:
    lower, upper = result.gates_fidelity_lower, result.gates_fidelity_upper
    return None if lower is None or upper is None else figure(lower, upper)


def _differences(row: Row, result: CheckResult) -> Lines:
    lines, spans, gates = [], result.first_difference, result.gates_fidelity_upper
    if spans or (comparison(result) and result.noise_sites and gates is not None and gates < 1 - 1e-9):
        lines.append(("gates alone", f"fidelity {_gates_figure(result)}"))
    if spans and any(spans.values()):
        files = {"ideal": result.ideal, "noisy": result.noisy}
        places = " and ".join(_place(row, files[side], *span) for side, span in spans.items() if span)
        missing = "".join(f", where {files[side]} has no gate" for side, span in spans.items() if not span)
        lines.append(("first difference", f"at {places}{missing}"))
    if result.difference:
        lines.append(("difference", result.difference["text"]))
    return lines


def _place(row: Row, file: str, first: int, last: int) -> str:
    instructions = filter(None, (row.instruction_at(file, line) for line in dict.fromkeys([first, last])))
    return location(file, f"{first}-{last}" if last > first else first, " to ".join(instructions))


def _ways_to_settle(row: Row, result: CheckResult) -> list[str]:
    """Returns one text with the thresholds that would decide an undecided check, or none."""
    if result.verdict != "undecided":
        return []
    is_exact, option = interval_of(result).is_exact, row.spelling.option
    digits = 12 if is_exact else max(4, figure_of(result).decimals)
    ways = [f"{quantity_of(result).symbol} is on the threshold, within rounding"] if is_exact else []
    if passing := result.equivalent_from_eps:
        ways.append(f"{option('eps', Decimal(significant(passing, digits, ROUND_CEILING)))} or more passes")
    if failing := result.not_equivalent_up_to_eps:
        ways.append(f"{option('eps', Decimal(significant(failing, digits, ROUND_FLOOR)))} or less fails")
    ways += [f"a larger {option('max_memory')} may help"] if result.stopped_by == "memory" else []
    return ["; ".join(ways)] if ways else []


def fails_by_noise(row: Row) -> bool:
    """Returns whether the row has the hint that the noise alone fails it, which a batch gives only once."""
    return row.result is not None and any(is_of_kind(each, "noise_fails") for each in row.result.hints)


def remark(row: Row) -> str:
    """Returns what a batch says of a row beside its figures."""
    if (result := row.result) is None:
        return row.message.partition("\n")[0]
    said = [text for _, text in _statistical_basis(result)] + observables.remarks(result)
    said += [f"{label} {text}" for label, text in _acceptance_lines(result)]
    if row.verdict != "equivalent":
        said += [
            f"{label} {text}" for label, text in _differences(row, result) + _counterexample_lines(result)
        ]
        said += _ways_to_settle(row, result)
        said += [row.spelled(each) for each in result.hints if not is_of_kind(each, "noise_fails")]
    return "; ".join(said)


def sweep_conclusion(scales: Scales) -> str:
    passing, failing, points = scales
    if failing == 0:
        return "It fails even without noise."
    fails = "was not shown to fail at any scale" if failing is None else f"fails at {failing:g}"
    if passing is not None:
        return f"It passes at {passing:g} times this noise and at every smaller scale tried, and {fails}."
    if not points:
        return "The run was stopped before any scale was settled."
    return f"The verdict without noise is not known. It {fails}."


def _budget_lines(result: CheckResult, budget: ErrorBudget) -> Lines:
    if budget.observable is not None:
        total = math.fsum(map(amount_of, budget.rankings["gate"]))
        how = (
            "the most that the sites could add up to, since their shifts are out of reach"
            if budget.are_limits
            else "the sum of what each site adds to the value"
        )
        amount = f"{total:{'' if budget.are_limits else '+'}.4g}"
        return [("shift from noise", f"{amount} on {shorten(budget.observable)} (first-order: {how})")]
    mismatch = gates.loss(FIDELITY) if (gates := _gates_figure(result)) else "not known"
    noise = "not known" if budget.noise_infidelity is None else f"{budget.noise_infidelity:.4g}"
    unseen = " that an output can see, of which F may show less" if comparison(result) else ""
    unseen += "; errors that post-selection rejects are included" * (result.acceptance_lower is not None)
    lines = [
        ("loss from gates", f"{mismatch} (their own mismatch, without noise)"),
        ("loss from noise", f"{noise} (first-order: the sum over the sites{unseen})"),
    ]
    if _is_as_run(result) and budget.outcomes is None:
        lines.append(("outcomes", "not listed: the two distributions are not known"))
    return lines
