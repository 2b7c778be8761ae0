OPENQASM 3.0;
include "stdgates.inc";
qubit[14] q;
x q[13];
h q[0];
h q[1];
h q[2];
h q[3];
h q[4];
h q[5];
h q[6];
h q[7];
h q[8];
#pragma braket noise depolarizing(0.001) q[8]
h q[9];
h q[10];
h q[11];
h q[12];
#pragma braket noise depolarizing(0.001) q[12]
h q[13];
cx q[0], q[13];
cx q[1], q[13];
cx q[2], q[13];
#pragma braket noise depolarizing(0.001) q[13]
cx q[3], q[13];
cx q[4], q[13];
cx q[5], q[13];
cx q[6], q[13];
cx q[7], q[13];
cx q[8], q[13];
cx q[9], q[13];
cx q[10], q[13];
#pragma braket noise depolarizing(0.001) q[10]
cx q[11], q[13];
cx q[12], q[13];
h q[0];
h q[1];
h q[2];
h q[3];
h q[4];
h q[5];
h q[6];
h q[7];
h q[8];
h q[9];
h q[10];
h q[11];
h q[12];
