// The instructions for float64.

#define SPLAT  VBROADCASTSD
#define FMA    VFMADD231PD
#define FMA213 VFMADD213PD
#define FNMA   VFNMADD231PD
#define SUB    VSUBPD
#define SIGNS  signs64<>

DATA  signs64<>+0(SB)/8, $1.0
DATA  signs64<>+8(SB)/8, $-1.0
GLOBL signs64<>(SB), RODATA|NOPTR, $16
