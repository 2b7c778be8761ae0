// i 3 4 5
// o 3 4 5
OPENQASM 3.0;
include "stdgates.inc";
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
rz(pi/2) $5;
sx $5;
rz(pi/2) $5;
cz $4, $5;
rz(pi/2) $5;
sx $5;
rz(pi/2) $5;
