OPENQASM 3.0;
include "stdgates.inc";
qubit[5] q;
x q[0];
cx q[0], q[1];
cx q[1], q[0];
cx q[0], q[1];
x q[0];
cx q[1], q[2];
#pragma braket noise depolarizing(0.001) q[2]
cx q[2], q[1];
cx q[1], q[2];
#pragma braket noise depolarizing(0.001) q[2]
x q[1];
cx q[2], q[3];
cx q[3], q[2];
cx q[2], q[3];
#pragma braket noise depolarizing(0.001) q[3]
x q[2];
x q[3];
