OPENQASM 3.0;
include "stdgates.inc";
qubit[16] q;
x q[15];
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
h q[9];
h q[10];
h q[11];
h q[12];
#pragma braket noise depolarizing(0.001) q[12]
h q[13];
h q[14];
h q[15];
cx q[0], q[15];
cx q[1], q[15];
#pragma braket noise depolarizing(0.001) q[1]
#pragma braket noise depolarizing(0.001) q[15]
cx q[2], q[15];
cx q[3], q[15];
cx q[4], q[15];
#pragma braket noise depolarizing(0.001) q[15]
cx q[5], q[15];
cx q[6], q[15];
cx q[7], q[15];
cx q[8], q[15];
cx q[9], q[15];
#pragma braket noise depolarizing(0.001) q[9]
cx q[10], q[15];
cx q[11], q[15];
cx q[12], q[15];
#pragma braket noise depolarizing(0.001) q[15]
cx q[13], q[15];
cx q[14], q[15];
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
#pragma braket noise depolarizing(0.001) q[9]
h q[10];
h q[11];
h q[12];
h q[13];
h q[14];
