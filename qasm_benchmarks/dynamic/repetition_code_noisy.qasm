// Keeps q[0] in a code of three qubits, which corrects one bit flip in each round.
OPENQASM 3.0;
include "stdgates.inc";
qubit[3] q;
qubit[2] check;
bit[2] syndrome;
cx q[0], q[1];
cx q[0], q[2];
for int round in [1:3] {
  #pragma braket noise bit_flip(0.02) q
  cx q[0:1], check;
  cx q[1:2], check;
  syndrome = measure check;
  reset check;
  switch (int(syndrome)) {
    case 1 { x q[0]; }
    case 3 { x q[1]; }
    case 2 { x q[2]; }
  }
}
cx q[0], q[2];
cx q[0], q[1];
