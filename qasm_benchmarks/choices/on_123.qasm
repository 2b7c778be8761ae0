// i 1 2 3
// o 1 2 3
OPENQASM 3.0;
include "stdgates.inc";
rz(pi/2) $1;
sx $1;
rz(pi/2) $1;
rz(pi/2) $2;
sx $2;
rz(pi/2) $2;
cz $1, $2;
rz(pi/2) $2;
sx $2;
rz(pi/2) $2;
rz(pi/2) $3;
sx $3;
rz(pi/2) $3;
cz $2, $3;
rz(pi/2) $3;
sx $3;
rz(pi/2) $3;
