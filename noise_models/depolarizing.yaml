# Depolarizing noise behind every gate: 1e-4 on one qubit, 1e-3 on two.
version: 1
rules:
  - channel: depolarizing
    p: 1e-4
    arity: 1
  - channel: two_qubit_depolarizing  # matches two-qubit gates only
    p: 1e-3
  - channel: depolarizing            # on each qubit of a wider gate
    p: 1e-3
    min_arity: 3
    optional: true                   # no warning if there is none
