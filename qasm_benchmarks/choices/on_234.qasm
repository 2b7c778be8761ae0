// i 2 3 4
// o 2 3 4
OPENQASM 3.0;
include "stdgates.inc";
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
rz(pi/2) $4;
sx $4;
rz(pi/2) $4;
cz $3, $4;
rz(pi/2) $4;
sx $4;
rz(pi/2) $4;
