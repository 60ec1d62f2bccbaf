// Substitution in 8 rows, one register of each at a time. The including file
// defines the rows X_0 to X_7, S, B0, W and the instructions of the precision.
//
// SI u   AX step   BX next   DI x   R9 rowX   CX bytes left   R10 the pivot
// R11 an entry after it   R12 a row   B0 grain

#define GET(x) VMOVUPD (R12), x; ADDQ R9, R12

#define PIVOT(x) \
	SPLAT   (R10), S;  \
	FMA213  B0, S, x;  \
	SUB     B0, x, x;  \
	VMOVUPD x, (R12);  \
	ADDQ    R9, R12;   \
	MOVQ    R10, R11;  \
	ADDQ    BX, R10

#define TAKE(x, from) ADDQ AX, R11; SPLAT (R11), S; FNMA x, S, from

#define FROM7(x) TAKE(x, X_7)
#define FROM6(x) TAKE(x, X_6); FROM7(x)
#define FROM5(x) TAKE(x, X_5); FROM6(x)
#define FROM4(x) TAKE(x, X_4); FROM5(x)
#define FROM3(x) TAKE(x, X_3); FROM4(x)
#define FROM2(x) TAKE(x, X_2); FROM3(x)
#define FROM1(x) TAKE(x, X_1); FROM2(x)

#define SUBSTITUTE \
	MOVQ  u+0(FP), SI;       \
	MOVQ  step+8(FP), AX;    \
	MOVQ  next+16(FP), BX;   \
	MOVQ  x+24(FP), DI;      \
	MOVQ  rowX+32(FP), R9;   \
	MOVQ  bytes+40(FP), CX;  \
	MOVQ  grain+48(FP), R10; \
	SPLAT (R10), B0;         \
column:                      \
	MOVQ DI, R12;            \
	GET(X_0); GET(X_1); GET(X_2); GET(X_3); GET(X_4); GET(X_5); GET(X_6); GET(X_7); \
	MOVQ DI, R12;            \
	MOVQ SI, R10;            \
	PIVOT(X_0); FROM1(X_0);  \
	PIVOT(X_1); FROM2(X_1);  \
	PIVOT(X_2); FROM3(X_2);  \
	PIVOT(X_3); FROM4(X_3);  \
	PIVOT(X_4); FROM5(X_4);  \
	PIVOT(X_5); FROM6(X_5);  \
	PIVOT(X_6); FROM7(X_6);  \
	PIVOT(X_7);              \
	ADDQ $W, DI;             \
	SUBQ $W, CX;             \
	JGT  column;             \
	VZEROUPPER;              \
	RET
