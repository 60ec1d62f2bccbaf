// The instructions for float32, in place of those for float64.

#undef SPLAT
#undef FMA
#undef FMA213
#undef FNMA
#undef SUB
#undef SIGNS

#define SPLAT  VBROADCASTSS
#define FMA    VFMADD231PS
#define FMA213 VFMADD213PS
#define FNMA   VFNMADD231PS
#define SUB    VSUBPS
#define SIGNS  signs32<>

DATA  signs32<>+0(SB)/4, $0x3f800000
DATA  signs32<>+8(SB)/4, $0xbf800000
GLOBL signs32<>(SB), RODATA|NOPTR, $16
