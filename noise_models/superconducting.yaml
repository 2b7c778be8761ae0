# Illustrative figures for a superconducting device, not a calibration.
# For a real device, give its calibration file to --noise.
version: 1
rules:
  # Rotations about Z are changes of frame: they take no time and add no error.
  - channel: depolarizing
    p: 2e-4
    arity: 1
    except_gates: [rz, p, z, s, sdg, t, tdg]
  - channel: thermal_relaxation
    t1: 200us
    t2: 150us
    duration: 32ns
    arity: 1
    except_gates: [rz, p, z, s, sdg, t, tdg]
  - channel: two_qubit_depolarizing
    p: 3e-3
  - channel: thermal_relaxation
    t1: 200us
    t2: 150us
    duration: 80ns
    arity: 2
