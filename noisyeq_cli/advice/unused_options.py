"""This module warns of options that the rest of a check leaves without effect."""

from dataclasses import replace
from functools import partial

from noisyeq_cli.base.messages import Message, caveat
from noisyeq_cli.base.options import Options
from noisyeq_cli.miter.miter import Miter


def unused_options(
    options: Options, miter: Miter, *, times_waits: bool, has_parameters: bool, flags: int
) -> list[Message]:
    """Returns the warnings.

    Each such option leaves the check as strict as it was asked to be, so none is an error. The miter's last
    `flags` outputs are those of post-selection, which have only one value in the runs that count.
    """
    by_bits, is_named = options.outcomes or options.as_run, options.names_an_algorithm
    is_observed = bool(options.observable)
    has_loop = miter.noisy.unfinished is not None or miter.ideal.unfinished is not None
    is_pure = replace(miter.ideal, bits=miter.ideal.bits - flags).has_pure_output
    reasons = [
        ("output_layout", by_bits and options.output_layout and not miter.is_as_run, "only_bits"),
        ("discard", by_bits and options.discard, "only_bits"),
        ("ignore_final_phases", by_bits and options.ignore_final_phases, "only_bits"),
        ("zero", options.as_run and options.zero and options.zero != "all", "all_zero"),
        ("zero", is_observed and options.zero and options.zero != "all", "observed_from_zero"),
        ("algorithm", is_observed and options.algorithm == "individual", "not_for_observables"),
        ("simplify", is_observed and not options.simplify, "not_for_observables"),
        ("shared_table", is_observed and not options.shared_table, "not_for_observables"),
        (
            "confidence",
            options.confidence and is_named and (is_pure or is_observed or flags or has_loop),
            "makes_no_test",
        ),
        ("confidence", options.confidence and has_parameters, "needs_values"),
        ("seed", options.seed and not options.confidence, "needs_confidence"),
        ("algorithm", is_named and not is_observed and not is_pure, "needs_pure_output"),
        ("shared_table", not options.shared_table and options.algorithm == "collective", "needs_algorithm_1"),
        ("dt", options.dt and not times_waits, "needs_device"),
    ]
    shown = {"algorithm": options.algorithm, "shared_table": False, "simplify": False}
    warning = partial(caveat, "no_effect", algorithm=options.algorithm)
    unused = ((name, reason) for name, holds, reason in reasons if holds)
    return [warning(reason=reason).with_options(**{name: shown.get(name)}) for name, reason in unused]
