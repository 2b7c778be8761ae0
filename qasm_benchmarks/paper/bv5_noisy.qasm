OPENQASM 3.0;
include "stdgates.inc";
qubit[5] q;
x q[4];
#pragma braket noise depolarizing(0.001) q[4]
h q[0];
h q[1];
h q[2];
#pragma braket noise depolarizing(0.001) q[2]
h q[3];
h q[4];
cx q[0], q[4];
cx q[1], q[4];
#pragma braket noise depolarizing(0.001) q[1]
#pragma braket noise depolarizing(0.001) q[4]
cx q[2], q[4];
cx q[3], q[4];
#pragma braket noise depolarizing(0.001) q[4]
h q[0];
h q[1];
h q[2];
#pragma braket noise depolarizing(0.001) q[2]
h q[3];
