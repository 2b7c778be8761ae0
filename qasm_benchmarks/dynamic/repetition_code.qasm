// One qubit, unchanged.
OPENQASM 3.0;
include "stdgates.inc";
qubit q;
id q;
