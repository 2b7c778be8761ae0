"""What the peers get from noisyeq's reader, before their clocks start."""

from noisyeq_cli.base.files import load
from noisyeq_cli.base.matrices import Array
from noisyeq_cli.checking.inputs import Inputs
from noisyeq_cli.checking.setup import set_up
from noisyeq_cli.circuit.channel import Channel
from noisyeq_cli.circuit.gates import Gate
from noisyeq_cli.miter.miter import Miter
from noisyeq_cli.qasm.reader import read_circuit
from noisyeq_cli.solver.context import Context

Step = tuple[Array, tuple[int, ...]]  # Kraus operators, with the first qubit most significant


def steps_of(file: str) -> tuple[int, list[Step]]:
    """No peer reads noise pragmas, so all take their operators from noisyeq's reader."""
    circuit = read_circuit(load(file))
    return circuit.width, [
        (operation.matrix()[None] if isinstance(operation, Gate) else operation.kraus, qubits)
        for operation, qubits, _ in circuit.instructions
        if isinstance(operation, Gate | Channel)
    ]


def miter_of(ideal_file: str, noisy_file: str, context: Context) -> Miter:
    inputs = Inputs.load(ideal_file, noisy_file, None, context.options)
    return set_up(inputs.read(context.options, context.budget), context).miter
