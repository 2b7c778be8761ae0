"""Warns of options that the rest of a check leaves without effect."""

from noisyeq_cli.base.errors import Caveat
from noisyeq_cli.base.options import Options
from noisyeq_cli.checking.inputs import Circuits
from noisyeq_cli.miter.miter import Miter


def options_without_effect(options: Options, circuits: Circuits, miter: Miter) -> list[str]:
    """Each of these leaves the check as strict as it was asked to be, so none is an error."""
    by_bits = options.outcomes or options.as_run
    is_named = options.algorithm in ("individual", "collective")
    bits_alone = "only bits are compared"
    reasons = [
        ("--output-layout", by_bits and options.output_layout and not miter.is_as_run, bits_alone),
        ("--discard", by_bits and options.discard, bits_alone),
        ("--ignore-final-phases", by_bits and options.ignore_final_phases, bits_alone),
        (
            "--zero",
            options.as_run and options.zero and options.zero != "all",
            "--as-run starts every qubit in |0>",
        ),
        (
            "--confidence",
            options.confidence and not miter.is_unitary,
            "the random test needs a unitary on free inputs",
        ),
        (
            "--confidence",
            options.confidence and is_named,
            f"--algorithm {options.algorithm} makes no random test",
        ),
        ("--seed", options.seed and not options.confidence, "only --confidence lets a random test decide"),
        (
            f"--algorithm {options.algorithm}",
            is_named and not miter.ideal.has_pure_output,
            "it needs a pure ideal output",
        ),
        (
            "--no-shared-table",
            not options.shared_table and options.algorithm == "collective",
            "it is for Algorithm I",
        ),
        (
            "--dt",
            options.dt and not any(model.is_device for model in circuits.noise),
            "there is no device file",
        ),
    ]
    return [Caveat(f"{flag} has no effect: {reason}") for flag, holds, reason in reasons if holds]
