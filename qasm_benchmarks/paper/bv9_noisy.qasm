OPENQASM 3.0;
include "stdgates.inc";
qubit[9] q;
x q[8];
h q[0];
h q[1];
h q[2];
h q[3];
h q[4];
h q[5];
h q[6];
h q[7];
#pragma braket noise depolarizing(0.001) q[7]
h q[8];
#pragma braket noise depolarizing(0.001) q[8]
cx q[0], q[8];
cx q[1], q[8];
#pragma braket noise depolarizing(0.001) q[8]
cx q[2], q[8];
cx q[3], q[8];
cx q[4], q[8];
#pragma braket noise depolarizing(0.001) q[8]
cx q[5], q[8];
#pragma braket noise depolarizing(0.001) q[5]
cx q[6], q[8];
cx q[7], q[8];
h q[0];
#pragma braket noise depolarizing(0.001) q[0]
h q[1];
h q[2];
h q[3];
h q[4];
h q[5];
h q[6];
h q[7];
