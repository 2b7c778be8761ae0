"""Circuits and noise models of other libraries. A library's module is imported once its object is passed.

No exporter is used where it would round angles or drop noise. The line of an instruction is its
position in the circuit, from 1.

circuits.py        tells a circuit's library, and reads any circuit
builder.py         a Circuit from instructions: its bits, and branches on them
words.py           operators on registers of bits
named_gates.py     gates under the names that noise rules go by
from_qiskit.py     a QuantumCircuit, with its layouts and Aer's noise instructions
qiskit_gates.py    its gates
qiskit_logic.py    its conditions and variables
from_qpy.py        a file that holds one
qpy_trial.py       tries that file in a process of its own first
from_cirq.py       a circuit of Cirq, with its channels, measurement keys and conditions
cirq_gates.py      its gates
from_pytket.py     a circuit of pytket or a CompilationUnit, with its implicit permutation
pytket_logic.py    its operations on bits
from_braket.py     a circuit of Braket, through its own OpenQASM
noise_objects.py   tells what kind of noise an object is
from_target.py     the figures of Qiskit's Target, and those in Aer's noise model
"""
