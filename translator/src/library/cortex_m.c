/* The instructions of Cortex-M that CMSIS wraps. */
#ifdef __FLATCERT_CORTEX_M

typedef __flatcert_word word;
typedef __INT32_TYPE__ signed_word;

/* The masks of interrupts, as a reset leaves them. */
static word primask, faultmask, basepri;

static void set_mask(word *mask, word value)
{
    __flatcert_barrier();
    *mask = value;
}

void __flatcert_asm_cpsid_i(void) { set_mask(&primask, 1); }
void __flatcert_asm_cpsie_i(void) { set_mask(&primask, 0); }
void __flatcert_asm_cpsid_f(void) { set_mask(&faultmask, 1); }
void __flatcert_asm_cpsie_f(void) { set_mask(&faultmask, 0); }
void __flatcert_asm_msr_primask(word value) { set_mask(&primask, value % 2); }
void __flatcert_asm_msr_faultmask(word value) { set_mask(&faultmask, value % 2); }
void __flatcert_asm_msr_basepri(word value) { set_mask(&basepri, value % 256); }
word __flatcert_asm_mrs_primask(void) { return primask; }
word __flatcert_asm_mrs_faultmask(void) { return faultmask; }
word __flatcert_asm_mrs_basepri(void) { return basepri; }

/* It only ever masks more. */
void __flatcert_asm_msr_basepri_max(word value)
{
    word level = value % 256, old = basepri;
    set_mask(&basepri, level != 0 && (old == 0 || level < old) ? level : old);
}

word __flatcert_asm_rev16(word value) { return ((word)__builtin_bswap16(value >> 16) << 16) + __builtin_bswap16(value); }
word __flatcert_asm_revsh(word value) { return (__INT16_TYPE__)__builtin_bswap16(value); }
word __flatcert_asm_clz(word value) { return 32 - length_of(value); }

static word reversed_byte(unsigned char byte)
{
#define MOVED(from) (byte / (1u << from) % 2 << (7 - from))
    return MOVED(0) + MOVED(1) + MOVED(2) + MOVED(3) + MOVED(4) + MOVED(5) + MOVED(6) + MOVED(7);
#undef MOVED
}

word __flatcert_asm_rbit(word value)
{
    return (reversed_byte(value) << 24) + (reversed_byte(value >> 8) << 16) + (reversed_byte(value >> 16) << 8)
        + reversed_byte(value >> 24);
}

static signed_word clamped(exact value, exact least, exact greatest)
{
    return value < least ? least : value > greatest ? greatest : value;
}

signed_word __flatcert_asm_ssat(int bits, signed_word value) { return clamped(value, -(1ll << (bits - 1)), (1ll << (bits - 1)) - 1); }
signed_word __flatcert_asm_usat(int bits, signed_word value) { return clamped(value, 0, (1ll << bits) - 1); }
signed_word __flatcert_asm_qadd(signed_word left, signed_word right) { return clamped((exact)left + right, -POWER(31), POWER(31) - 1); }
signed_word __flatcert_asm_qsub(signed_word left, signed_word right) { return clamped((exact)left - right, -POWER(31), POWER(31) - 1); }

/* An exclusive store may always fail. */
#define ACCESSES(size, type) \
    type __flatcert_asm_ldrex##size(volatile type *from) { return *from; } \
    void __flatcert_asm_stl##size(type value, volatile type *to) { *to = value; } \
    int __flatcert_asm_strex##size(type value, volatile type *to) \
    { \
        if (__flatcert_choose()) \
            return 1; \
        *to = value; \
        return 0; \
    }
ACCESSES(b, unsigned char)
ACCESSES(h, __UINT16_TYPE__)
ACCESSES(, word)

#endif
