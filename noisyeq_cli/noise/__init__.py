"""This package reads noise models, and inserts their noise into a circuit.

sources.py        finds a model by path or name
models.py         reads a model, and tells specs from device files
bundled.py        the models that ship with the package
spec.py           reads a YAML spec, or one rule from the command line
yaml_nodes.py     YAML as plain nodes with lines
rules.py          a spec's rules, and the sites that they select
lindblad.py       Pauli-Lindblad noise, as a site for each generator
insertion.py      puts the models' channels into a circuit
schedule.py       finds where the qubits wait, given the lengths of the operations
waits.py          does the same in C++, for a circuit without branches
stretches.py      gives each stretch its length
idling.py         writes a device's waits into a circuit
idle_estimate.py  estimates the cost of waits that a check leaves out
remarks.py        warns where a circuit asks for more than the models show
scaling.py        makes a channel stronger or weaker
devices/          device files
"""
