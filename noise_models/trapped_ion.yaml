# Illustrative figures for a trapped-ion device, not a calibration.
version: 1
rules:
  - channel: depolarizing
    p: 5e-5
    arity: 1
    except_gates: [rz, p, z, s, sdg, t, tdg]  # changes of frame
  - channel: two_qubit_depolarizing
    p: 1.5e-3
  - channel: phase_flip  # dephasing while the ions are moved and cooled
    p: 1e-4
    arity: 2
