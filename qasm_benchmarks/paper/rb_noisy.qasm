OPENQASM 3.0;
include "stdgates.inc";
qubit[2] q;
y q[0];
h q[0];
s q[0];
cx q[0], q[1];
sdg q[1];
h q[1];
sdg q[0];
h q[0];
#pragma braket noise depolarizing(0.001) q[0]
cx q[0], q[1];
#pragma braket noise depolarizing(0.001) q[0]
h q[1];
s q[1];
h q[0];
#pragma braket noise depolarizing(0.001) q[0]
s q[0];
s q[0];
h q[0];
s q[0];
y q[1];
s q[1];
#pragma braket noise depolarizing(0.001) q[1]
cx q[0], q[1];
#pragma braket noise depolarizing(0.001) q[0]
h q[1];
s q[1];
sdg q[0];
h q[0];
cx q[0], q[1];
#pragma braket noise depolarizing(0.001) q[0]
h q[0];
s q[0];
