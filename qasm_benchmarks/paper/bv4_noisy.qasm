OPENQASM 3.0;
include "stdgates.inc";
qubit[4] q;
x q[3];
#pragma braket noise depolarizing(0.001) q[3]
h q[0];
h q[1];
h q[2];
#pragma braket noise depolarizing(0.001) q[2]
h q[3];
cx q[0], q[3];
#pragma braket noise depolarizing(0.001) q[0]
cx q[1], q[3];
#pragma braket noise depolarizing(0.001) q[3]
cx q[2], q[3];
#pragma braket noise depolarizing(0.001) q[2]
h q[0];
#pragma braket noise depolarizing(0.001) q[0]
h q[1];
h q[2];
#pragma braket noise depolarizing(0.001) q[2]
