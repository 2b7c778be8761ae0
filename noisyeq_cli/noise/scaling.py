"""This module says what it means to make a channel stronger or weaker. docs/noise.md has the table."""

import math

import numpy as np

from noisyeq_cli.base.matrices import identity
from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.channel_table import CHANNELS, named_channel
from noisyeq_cli.circuit.controlled import ControlledChannel
from noisyeq_cli.noise import lindblad


def scaled(channel: Channel, scale: float) -> Channel:
    name = channel.name
    if isinstance(channel, ControlledChannel):
        return ControlledChannel.of(scaled(channel.inner, scale), channel.value)
    if scale == 1 or name in ("reset", "measure"):
        return channel
    if name in ("rotation", "thermal_relaxation"):
        *fixed, amount = channel.arguments
        return named_channel(name, *fixed, scale * float(amount))
    if name == lindblad.NAME:
        word, rate = channel.arguments
        return lindblad.generator_channel(word, scale * float(rate) if scale else 0)
    if name == "readout":
        return named_channel(name, *(min(1.0, scale * float(p)) for p in channel.arguments))
    if name in CHANNELS:
        # The second argument of generalized damping says where the decay leads, not how much there is.
        count = 3 if name == "pauli_channel" else 1
        amounts = [scale * float(value) for value in channel.arguments[:count]]
        return named_channel(name, *(a / max(1.0, sum(amounts)) for a in amounts), *channel.arguments[count:])
    return _repeated(channel, scale)


def _repeated(channel: Channel, times: float) -> Channel:
    """Returns the channel applied ⌊times⌋ times, and once more with the probability of the fraction."""
    fraction, whole = math.modf(times)
    unchanged = identity(channel.kraus.shape[1])[None]
    total = Channel(
        np.concatenate([math.sqrt(1 - fraction) * unchanged, math.sqrt(fraction) * channel.kraus])
    )
    for bit in reversed(f"{int(whole):b}"):
        if bit == "1":
            total = total.then(channel)
        channel = channel.then(channel).trace_preserving()  # squaring would double its rounding
    return total.trace_preserving()
