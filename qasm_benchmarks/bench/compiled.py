"""Compiled circuits without noise, beside MQT QCEC."""

import subprocess
import sys
from pathlib import Path

from noisyeq_cli.batches.pairing import find_pairs
from qasm_benchmarks.bench.harness import check, number, peer, print_header, print_row

_QCEC_SECONDS = 20


def resynthesised(scratch: Path) -> None:
    folder = scratch / "resynthesised"
    folder.mkdir()
    subprocess.check_call([sys.executable, "-m", "qasm_benchmarks.compilers", folder])
    against_qcec(folder, scratch, "Resynthesised circuits")


def against_qcec(folder: Path, scratch: Path, title: str = "Compiled circuits") -> None:
    """X_transpiled.qasm is taken as it is. For X_routed.qasm, both tools get the layout that `auto` finds."""
    print_header(title, "circuit", "noisyeq", "ms", "process, s", "MB", "QCEC", "ms", "QCEC / noisyeq")
    totals, slower, open_pairs = [0.0, 0.0], [], [0, 0]
    for ideal, noisy, *_ in find_pairs([str(folder)], ("_transpiled", "_routed"), None):
        if noisy is None:
            continue
        name = Path(ideal).stem
        if Path(noisy).stem.endswith("_routed"):
            noisy = _with_layout(ideal, Path(noisy), scratch)
        ours = peer("noisyeq", ideal, noisy)
        if not ours.output:
            print_row(name, "refused", *[""] * 6)
            continue
        runs = ours, peer("qcec", ideal, noisy, _QCEC_SECONDS, limit=1.5 * _QCEC_SECONDS)
        verdicts = [each.output.get("verdict", "undecided") for each in runs]
        open_pairs = [
            count + (verdict == "undecided") for count, verdict in zip(open_pairs, verdicts, strict=True)
        ]
        # QCEC asks for exact equivalence, so it may refuse what is within eps, but never the reverse.
        if verdicts == ["not_equivalent", "equivalent"]:
            raise SystemExit(f"{name}: the verdicts disagree")
        ratio = runs[1].seconds / ours.seconds
        print_row(
            name,
            verdicts[0],
            1e3 * ours.seconds,
            ours.wall,
            ours.megabytes,
            runs[1].output.get("answer", "no answer"),
            1e3 * runs[1].seconds,
            ratio,
        )
        if "undecided" not in verdicts:
            totals = [total + each.seconds for total, each in zip(totals, runs, strict=True)]
            slower += [f"{name} ({1 / ratio:.1f})"] if ratio < 1 / 3 else []
    print(f"\nUnsettled pairs: noisyeq {open_pairs[0]}, QCEC {open_pairs[1]}.")
    print(f"On the pairs that both settle: noisyeq {number(totals[0])} s, QCEC {number(totals[1])} s.")
    print(f"QCEC is more than three times faster on: {', '.join(slower) or 'none'}.")


def _with_layout(ideal: str, routed: Path, scratch: Path) -> str:
    found = check(ideal, routed, "--layout", "auto", repeats=1).output
    if not found:
        return str(routed)
    spare = sorted(set(range(max(found["layout"] + found["output_layout"]) + 1)) - set(found["layout"]))
    start, end = (" ".join(map(str, qubits)) for qubits in (found["layout"] + spare, found["output_layout"]))
    comments = f"// i {start}\n// o {end}\n"
    (scratch / routed.name).write_text(comments + routed.read_text())
    return str(scratch / routed.name)
