// FOLD4 sets a to the four sums of a, b, c and d, which are Y registers. It
// overwrites b and c.
#define FOLD4(a, b, c, d) \
	VHADDPD    b, a, a;        \
	VHADDPD    d, c, c;        \
	VPERM2F128 $0x21, c, a, b; \
	VBLENDPD   $0x0c, c, a, a; \
	VADDPD     b, a, a
