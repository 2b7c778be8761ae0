"""This package has the Pauli-Lindblad noise that IBM's noise learners measure for whole layers of gates.

saved.py       reads it from JSON, as Qiskit's RuntimeEncoder writes it
qpy_gates.py   lists the gates of a layer's circuit, without Qiskit's loader
layers.py      finds the layers of a `NoiseLearnerResult` in a circuit
box_maps.py    puts Pauli-Lindblad maps into samplomatic's boxes
"""
