OPENQASM 3.0;
include "stdgates.inc";
qubit[2] q;
h q[0];
#pragma braket noise depolarizing(0.001) q[0]
p(0.7853981633974483) q[1];
cx q[1], q[0];
p(-0.7853981633974483) q[0];
cx q[1], q[0];
p(0.7853981633974483) q[0];
h q[1];
#pragma braket noise depolarizing(0.001) q[1]
