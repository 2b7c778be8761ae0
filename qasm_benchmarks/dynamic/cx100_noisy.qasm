// i 0 99
// o 0 99
// A CX from q[0] to q[99], by Bell pairs between them and two parities of their outcomes.
OPENQASM 3.0;
include "stdgates.inc";
qubit[100] q;
bit[98] m;
h q[1];
cx q[1], q[2];
#pragma braket noise two_qubit_depolarizing(5e-05) q[1], q[2]
h q[3];
cx q[3], q[4];
#pragma braket noise two_qubit_depolarizing(5e-05) q[3], q[4]
h q[5];
cx q[5], q[6];
#pragma braket noise two_qubit_depolarizing(5e-05) q[5], q[6]
h q[7];
cx q[7], q[8];
#pragma braket noise two_qubit_depolarizing(5e-05) q[7], q[8]
h q[9];
cx q[9], q[10];
#pragma braket noise two_qubit_depolarizing(5e-05) q[9], q[10]
h q[11];
cx q[11], q[12];
#pragma braket noise two_qubit_depolarizing(5e-05) q[11], q[12]
h q[13];
cx q[13], q[14];
#pragma braket noise two_qubit_depolarizing(5e-05) q[13], q[14]
h q[15];
cx q[15], q[16];
#pragma braket noise two_qubit_depolarizing(5e-05) q[15], q[16]
h q[17];
cx q[17], q[18];
#pragma braket noise two_qubit_depolarizing(5e-05) q[17], q[18]
h q[19];
cx q[19], q[20];
#pragma braket noise two_qubit_depolarizing(5e-05) q[19], q[20]
h q[21];
cx q[21], q[22];
#pragma braket noise two_qubit_depolarizing(5e-05) q[21], q[22]
h q[23];
cx q[23], q[24];
#pragma braket noise two_qubit_depolarizing(5e-05) q[23], q[24]
h q[25];
cx q[25], q[26];
#pragma braket noise two_qubit_depolarizing(5e-05) q[25], q[26]
h q[27];
cx q[27], q[28];
#pragma braket noise two_qubit_depolarizing(5e-05) q[27], q[28]
h q[29];
cx q[29], q[30];
#pragma braket noise two_qubit_depolarizing(5e-05) q[29], q[30]
h q[31];
cx q[31], q[32];
#pragma braket noise two_qubit_depolarizing(5e-05) q[31], q[32]
h q[33];
cx q[33], q[34];
#pragma braket noise two_qubit_depolarizing(5e-05) q[33], q[34]
h q[35];
cx q[35], q[36];
#pragma braket noise two_qubit_depolarizing(5e-05) q[35], q[36]
h q[37];
cx q[37], q[38];
#pragma braket noise two_qubit_depolarizing(5e-05) q[37], q[38]
h q[39];
cx q[39], q[40];
#pragma braket noise two_qubit_depolarizing(5e-05) q[39], q[40]
h q[41];
cx q[41], q[42];
#pragma braket noise two_qubit_depolarizing(5e-05) q[41], q[42]
h q[43];
cx q[43], q[44];
#pragma braket noise two_qubit_depolarizing(5e-05) q[43], q[44]
h q[45];
cx q[45], q[46];
#pragma braket noise two_qubit_depolarizing(5e-05) q[45], q[46]
h q[47];
cx q[47], q[48];
#pragma braket noise two_qubit_depolarizing(5e-05) q[47], q[48]
h q[49];
cx q[49], q[50];
#pragma braket noise two_qubit_depolarizing(5e-05) q[49], q[50]
h q[51];
cx q[51], q[52];
#pragma braket noise two_qubit_depolarizing(5e-05) q[51], q[52]
h q[53];
cx q[53], q[54];
#pragma braket noise two_qubit_depolarizing(5e-05) q[53], q[54]
h q[55];
cx q[55], q[56];
#pragma braket noise two_qubit_depolarizing(5e-05) q[55], q[56]
h q[57];
cx q[57], q[58];
#pragma braket noise two_qubit_depolarizing(5e-05) q[57], q[58]
h q[59];
cx q[59], q[60];
#pragma braket noise two_qubit_depolarizing(5e-05) q[59], q[60]
h q[61];
cx q[61], q[62];
#pragma braket noise two_qubit_depolarizing(5e-05) q[61], q[62]
h q[63];
cx q[63], q[64];
#pragma braket noise two_qubit_depolarizing(5e-05) q[63], q[64]
h q[65];
cx q[65], q[66];
#pragma braket noise two_qubit_depolarizing(5e-05) q[65], q[66]
h q[67];
cx q[67], q[68];
#pragma braket noise two_qubit_depolarizing(5e-05) q[67], q[68]
h q[69];
cx q[69], q[70];
#pragma braket noise two_qubit_depolarizing(5e-05) q[69], q[70]
h q[71];
cx q[71], q[72];
#pragma braket noise two_qubit_depolarizing(5e-05) q[71], q[72]
h q[73];
cx q[73], q[74];
#pragma braket noise two_qubit_depolarizing(5e-05) q[73], q[74]
h q[75];
cx q[75], q[76];
#pragma braket noise two_qubit_depolarizing(5e-05) q[75], q[76]
h q[77];
cx q[77], q[78];
#pragma braket noise two_qubit_depolarizing(5e-05) q[77], q[78]
h q[79];
cx q[79], q[80];
#pragma braket noise two_qubit_depolarizing(5e-05) q[79], q[80]
h q[81];
cx q[81], q[82];
#pragma braket noise two_qubit_depolarizing(5e-05) q[81], q[82]
h q[83];
cx q[83], q[84];
#pragma braket noise two_qubit_depolarizing(5e-05) q[83], q[84]
h q[85];
cx q[85], q[86];
#pragma braket noise two_qubit_depolarizing(5e-05) q[85], q[86]
h q[87];
cx q[87], q[88];
#pragma braket noise two_qubit_depolarizing(5e-05) q[87], q[88]
h q[89];
cx q[89], q[90];
#pragma braket noise two_qubit_depolarizing(5e-05) q[89], q[90]
h q[91];
cx q[91], q[92];
#pragma braket noise two_qubit_depolarizing(5e-05) q[91], q[92]
h q[93];
cx q[93], q[94];
#pragma braket noise two_qubit_depolarizing(5e-05) q[93], q[94]
h q[95];
cx q[95], q[96];
#pragma braket noise two_qubit_depolarizing(5e-05) q[95], q[96]
h q[97];
cx q[97], q[98];
#pragma braket noise two_qubit_depolarizing(5e-05) q[97], q[98]
cx q[0], q[1];
#pragma braket noise two_qubit_depolarizing(5e-05) q[0], q[1]
cx q[2], q[3];
#pragma braket noise two_qubit_depolarizing(5e-05) q[2], q[3]
cx q[4], q[5];
#pragma braket noise two_qubit_depolarizing(5e-05) q[4], q[5]
cx q[6], q[7];
#pragma braket noise two_qubit_depolarizing(5e-05) q[6], q[7]
cx q[8], q[9];
#pragma braket noise two_qubit_depolarizing(5e-05) q[8], q[9]
cx q[10], q[11];
#pragma braket noise two_qubit_depolarizing(5e-05) q[10], q[11]
cx q[12], q[13];
#pragma braket noise two_qubit_depolarizing(5e-05) q[12], q[13]
cx q[14], q[15];
#pragma braket noise two_qubit_depolarizing(5e-05) q[14], q[15]
cx q[16], q[17];
#pragma braket noise two_qubit_depolarizing(5e-05) q[16], q[17]
cx q[18], q[19];
#pragma braket noise two_qubit_depolarizing(5e-05) q[18], q[19]
cx q[20], q[21];
#pragma braket noise two_qubit_depolarizing(5e-05) q[20], q[21]
cx q[22], q[23];
#pragma braket noise two_qubit_depolarizing(5e-05) q[22], q[23]
cx q[24], q[25];
#pragma braket noise two_qubit_depolarizing(5e-05) q[24], q[25]
cx q[26], q[27];
#pragma braket noise two_qubit_depolarizing(5e-05) q[26], q[27]
cx q[28], q[29];
#pragma braket noise two_qubit_depolarizing(5e-05) q[28], q[29]
cx q[30], q[31];
#pragma braket noise two_qubit_depolarizing(5e-05) q[30], q[31]
cx q[32], q[33];
#pragma braket noise two_qubit_depolarizing(5e-05) q[32], q[33]
cx q[34], q[35];
#pragma braket noise two_qubit_depolarizing(5e-05) q[34], q[35]
cx q[36], q[37];
#pragma braket noise two_qubit_depolarizing(5e-05) q[36], q[37]
cx q[38], q[39];
#pragma braket noise two_qubit_depolarizing(5e-05) q[38], q[39]
cx q[40], q[41];
#pragma braket noise two_qubit_depolarizing(5e-05) q[40], q[41]
cx q[42], q[43];
#pragma braket noise two_qubit_depolarizing(5e-05) q[42], q[43]
cx q[44], q[45];
#pragma braket noise two_qubit_depolarizing(5e-05) q[44], q[45]
cx q[46], q[47];
#pragma braket noise two_qubit_depolarizing(5e-05) q[46], q[47]
cx q[48], q[49];
#pragma braket noise two_qubit_depolarizing(5e-05) q[48], q[49]
cx q[50], q[51];
#pragma braket noise two_qubit_depolarizing(5e-05) q[50], q[51]
cx q[52], q[53];
#pragma braket noise two_qubit_depolarizing(5e-05) q[52], q[53]
cx q[54], q[55];
#pragma braket noise two_qubit_depolarizing(5e-05) q[54], q[55]
cx q[56], q[57];
#pragma braket noise two_qubit_depolarizing(5e-05) q[56], q[57]
cx q[58], q[59];
#pragma braket noise two_qubit_depolarizing(5e-05) q[58], q[59]
cx q[60], q[61];
#pragma braket noise two_qubit_depolarizing(5e-05) q[60], q[61]
cx q[62], q[63];
#pragma braket noise two_qubit_depolarizing(5e-05) q[62], q[63]
cx q[64], q[65];
#pragma braket noise two_qubit_depolarizing(5e-05) q[64], q[65]
cx q[66], q[67];
#pragma braket noise two_qubit_depolarizing(5e-05) q[66], q[67]
cx q[68], q[69];
#pragma braket noise two_qubit_depolarizing(5e-05) q[68], q[69]
cx q[70], q[71];
#pragma braket noise two_qubit_depolarizing(5e-05) q[70], q[71]
cx q[72], q[73];
#pragma braket noise two_qubit_depolarizing(5e-05) q[72], q[73]
cx q[74], q[75];
#pragma braket noise two_qubit_depolarizing(5e-05) q[74], q[75]
cx q[76], q[77];
#pragma braket noise two_qubit_depolarizing(5e-05) q[76], q[77]
cx q[78], q[79];
#pragma braket noise two_qubit_depolarizing(5e-05) q[78], q[79]
cx q[80], q[81];
#pragma braket noise two_qubit_depolarizing(5e-05) q[80], q[81]
cx q[82], q[83];
#pragma braket noise two_qubit_depolarizing(5e-05) q[82], q[83]
cx q[84], q[85];
#pragma braket noise two_qubit_depolarizing(5e-05) q[84], q[85]
cx q[86], q[87];
#pragma braket noise two_qubit_depolarizing(5e-05) q[86], q[87]
cx q[88], q[89];
#pragma braket noise two_qubit_depolarizing(5e-05) q[88], q[89]
cx q[90], q[91];
#pragma braket noise two_qubit_depolarizing(5e-05) q[90], q[91]
cx q[92], q[93];
#pragma braket noise two_qubit_depolarizing(5e-05) q[92], q[93]
cx q[94], q[95];
#pragma braket noise two_qubit_depolarizing(5e-05) q[94], q[95]
cx q[96], q[97];
#pragma braket noise two_qubit_depolarizing(5e-05) q[96], q[97]
cx q[98], q[99];
#pragma braket noise two_qubit_depolarizing(5e-05) q[98], q[99]
h q[2];
h q[4];
h q[6];
h q[8];
h q[10];
h q[12];
h q[14];
h q[16];
h q[18];
h q[20];
h q[22];
h q[24];
h q[26];
h q[28];
h q[30];
h q[32];
h q[34];
h q[36];
h q[38];
h q[40];
h q[42];
h q[44];
h q[46];
h q[48];
h q[50];
h q[52];
h q[54];
h q[56];
h q[58];
h q[60];
h q[62];
h q[64];
h q[66];
h q[68];
h q[70];
h q[72];
h q[74];
h q[76];
h q[78];
h q[80];
h q[82];
h q[84];
h q[86];
h q[88];
h q[90];
h q[92];
h q[94];
h q[96];
h q[98];
m[0] = measure q[1];
m[1] = measure q[2];
m[2] = measure q[3];
m[3] = measure q[4];
m[4] = measure q[5];
m[5] = measure q[6];
m[6] = measure q[7];
m[7] = measure q[8];
m[8] = measure q[9];
m[9] = measure q[10];
m[10] = measure q[11];
m[11] = measure q[12];
m[12] = measure q[13];
m[13] = measure q[14];
m[14] = measure q[15];
m[15] = measure q[16];
m[16] = measure q[17];
m[17] = measure q[18];
m[18] = measure q[19];
m[19] = measure q[20];
m[20] = measure q[21];
m[21] = measure q[22];
m[22] = measure q[23];
m[23] = measure q[24];
m[24] = measure q[25];
m[25] = measure q[26];
m[26] = measure q[27];
m[27] = measure q[28];
m[28] = measure q[29];
m[29] = measure q[30];
m[30] = measure q[31];
m[31] = measure q[32];
m[32] = measure q[33];
m[33] = measure q[34];
m[34] = measure q[35];
m[35] = measure q[36];
m[36] = measure q[37];
m[37] = measure q[38];
m[38] = measure q[39];
m[39] = measure q[40];
m[40] = measure q[41];
m[41] = measure q[42];
m[42] = measure q[43];
m[43] = measure q[44];
m[44] = measure q[45];
m[45] = measure q[46];
m[46] = measure q[47];
m[47] = measure q[48];
m[48] = measure q[49];
m[49] = measure q[50];
m[50] = measure q[51];
m[51] = measure q[52];
m[52] = measure q[53];
m[53] = measure q[54];
m[54] = measure q[55];
m[55] = measure q[56];
m[56] = measure q[57];
m[57] = measure q[58];
m[58] = measure q[59];
m[59] = measure q[60];
m[60] = measure q[61];
m[61] = measure q[62];
m[62] = measure q[63];
m[63] = measure q[64];
m[64] = measure q[65];
m[65] = measure q[66];
m[66] = measure q[67];
m[67] = measure q[68];
m[68] = measure q[69];
m[69] = measure q[70];
m[70] = measure q[71];
m[71] = measure q[72];
m[72] = measure q[73];
m[73] = measure q[74];
m[74] = measure q[75];
m[75] = measure q[76];
m[76] = measure q[77];
m[77] = measure q[78];
m[78] = measure q[79];
m[79] = measure q[80];
m[80] = measure q[81];
m[81] = measure q[82];
m[82] = measure q[83];
m[83] = measure q[84];
m[84] = measure q[85];
m[85] = measure q[86];
m[86] = measure q[87];
m[87] = measure q[88];
m[88] = measure q[89];
m[89] = measure q[90];
m[90] = measure q[91];
m[91] = measure q[92];
m[92] = measure q[93];
m[93] = measure q[94];
m[94] = measure q[95];
m[95] = measure q[96];
m[96] = measure q[97];
m[97] = measure q[98];
if (m[0] ^ m[2] ^ m[4] ^ m[6] ^ m[8] ^ m[10] ^ m[12] ^ m[14] ^ m[16] ^ m[18] ^ m[20] ^ m[22] ^ m[24] ^ m[26] ^ m[28] ^ m[30] ^ m[32] ^ m[34] ^ m[36] ^ m[38] ^ m[40] ^ m[42] ^ m[44] ^ m[46] ^ m[48] ^ m[50] ^ m[52] ^ m[54] ^ m[56] ^ m[58] ^ m[60] ^ m[62] ^ m[64] ^ m[66] ^ m[68] ^ m[70] ^ m[72] ^ m[74] ^ m[76] ^ m[78] ^ m[80] ^ m[82] ^ m[84] ^ m[86] ^ m[88] ^ m[90] ^ m[92] ^ m[94] ^ m[96]) x q[99];
if (m[1] ^ m[3] ^ m[5] ^ m[7] ^ m[9] ^ m[11] ^ m[13] ^ m[15] ^ m[17] ^ m[19] ^ m[21] ^ m[23] ^ m[25] ^ m[27] ^ m[29] ^ m[31] ^ m[33] ^ m[35] ^ m[37] ^ m[39] ^ m[41] ^ m[43] ^ m[45] ^ m[47] ^ m[49] ^ m[51] ^ m[53] ^ m[55] ^ m[57] ^ m[59] ^ m[61] ^ m[63] ^ m[65] ^ m[67] ^ m[69] ^ m[71] ^ m[73] ^ m[75] ^ m[77] ^ m[79] ^ m[81] ^ m[83] ^ m[85] ^ m[87] ^ m[89] ^ m[91] ^ m[93] ^ m[95] ^ m[97]) z q[0];
