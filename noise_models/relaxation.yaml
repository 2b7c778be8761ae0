# T1 and T2 relaxation while each gate runs. Idle qubits do not relax.
version: 1
rules:
  - channel: thermal_relaxation
    t1: 100us
    t2: 80us
    duration: 35ns
    arity: 1
  - channel: thermal_relaxation  # on each qubit of the gate
    t1: 100us
    t2: 80us
    duration: 300ns
    min_arity: 2
