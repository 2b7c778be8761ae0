# Coherent over-rotation: a small unitary error, exp(-i angle P / 2), behind every gate.
# Such errors can add up in amplitude, so they may cost far more than their single fidelities suggest.
version: 1
rules:
  - channel: rotation
    axis: x
    angle: 0.005
    arity: 1
  - channel: rotation  # matches two-qubit gates only
    axis: zz
    angle: 0.01
