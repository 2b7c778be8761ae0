// One CX.
OPENQASM 3.0;
include "stdgates.inc";
qubit[2] q;
cx q[0], q[1];
