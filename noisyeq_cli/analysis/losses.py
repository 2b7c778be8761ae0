"""This module estimates how much fidelity each noise site costs."""

import math
from typing import cast

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.base.matrices import Array
from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.column import Column
from noisyeq_cli.circuit.controlled import ControlledChannel
from noisyeq_cli.lowering.cones import light_cone
from noisyeq_cli.lowering.process import Process


def losses(process: Process) -> Array:
    """Returns each site's own infidelity as far as the outputs can see it, which may be not at all.

    There is one loss for each channel among the relevant instructions. They take linear time, and are worked
    out even after the check's budget has ended.
    """
    channels = cast("Column[Channel]", process.relevant.kinds.selected(channel_positions(process)))
    found = channels.array_of(_loss_of, float)
    if not (process.discarded or process.bits or process.can_be_dilated):
        return found
    # As a gate, a reset hides the noise before it.
    flat = process.dilated().flattened()
    cone, positions = light_cone(flat, Budget()), channel_positions(flat)
    (of_noise,) = channels.array_of(flat.channels.__contains__, bool).nonzero()
    found[of_noise[positions.searchsorted(list(cone.readout))]] = list(map(_loss_of, cone.readout.values()))
    found[of_noise[~cone.is_seen[positions]]] = 0
    return found


def channel_positions(process: Process) -> Array:
    return process.relevant.where(lambda kind: isinstance(kind, Channel)).nonzero()[0]


def _loss_of(channel: Channel) -> float:
    """Returns a channel's infidelity, or for readout the probability of a wrong bit where 0 and 1 are equally
    likely.
    """
    if isinstance(channel, ControlledChannel):
        return _loss_of(channel.inner)
    return math.fsum(map(float, channel.arguments)) / 2 if channel.name == "readout" else channel.infidelity
