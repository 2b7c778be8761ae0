"""Runs the method that draws trajectories on its own, whatever the proofs could do."""

import contextlib
from dataclasses import replace

from noisyeq_cli.base.options import Options
from noisyeq_cli.checking.inputs import Inputs
from noisyeq_cli.checking.run import open_context
from noisyeq_cli.checking.setup import set_up
from noisyeq_cli.methods.bounds.method import Variant
from noisyeq_cli.methods.expectations.sampling import SampledValues
from noisyeq_cli.methods.sampling.fidelity import SampledFidelity


@contextlib.contextmanager
def samplers(files, kinds, **keywords):
    """Yields a function that starts the method with a seed, on one of these kinds of state."""
    noise = keywords.pop("noise", None)
    options = Options(**{"jobs": 1} | keywords)
    with open_context(options) as context:
        setup = set_up(Inputs.load(*files, noise, options).read(options, context.budget), context)

        def start(seed=0):
            own = replace(context, options=replace(options, seed=seed))
            if options.observable:
                method = SampledValues(setup.question.problem(setup.miter, own))
            else:
                method = SampledFidelity(Variant(setup.miter), own, setup.pair.selection)
            method.limits = method.limits._replace(kinds=kinds)
            return method

        yield start


def after(method, trajectories):
    """The finding after so many trajectories, or None if the method cannot run on its kinds of state."""
    while not (found := method.step(1.0)).exhausted and found.trajectories < trajectories:
        pass
    return None if found.obstacle else found
