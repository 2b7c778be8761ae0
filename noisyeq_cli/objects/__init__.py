"""This package reads the circuits and noise models of other libraries.

A library is imported only once its object is passed. No exporter is used where it would round angles or drop
noise. The line of an instruction is its position in the circuit, from 1.

circuits.py       tells a circuit's library, and reads any circuit or QPY file
builder.py        builds a circuit from instructions, with its bits and its gates' names
symbols.py        the expressions of Qiskit and SymPy
words.py          operators on registers of bits
from_qiskit.py    a QuantumCircuit, with its layouts and Aer's noise instructions
qiskit_runs.py    runs of its standard gates, as whole columns
qiskit_gates.py   Qiskit's gates
qiskit_logic.py   Qiskit's conditions and variables
qpy_loading.py    loads a QPY file
qpy_trial.py      tries a QPY file in a process of its own first
from_cirq.py      a circuit of Cirq, with its channels, measurement keys and conditions
cirq_gates.py     Cirq's gates
cirq_symbols.py   Cirq's gates with free parameters
from_pytket.py    a circuit of pytket or a CompilationUnit, with its implicit permutation
pytket_logic.py   pytket's operations on bits
from_braket.py    a circuit of Braket, through its own OpenQASM
noise_objects.py  tells what kind of noise an object is
from_target.py    the figures of Qiskit's Target, and those in Aer's noise model
"""
