/* The instructions of Cortex-M that CMSIS wraps. */
#ifdef __FLATCERT_CORTEX_M

typedef __flatcert_word word;
typedef __INT32_TYPE__ signed_word;

/* The masks of interrupts, as a reset leaves them. */
static volatile word primask, faultmask, basepri;

void __flatcert_asm_cpsid_i(void) { primask = 1; }
void __flatcert_asm_cpsie_i(void) { primask = 0; }
void __flatcert_asm_cpsid_f(void) { faultmask = 1; }
void __flatcert_asm_cpsie_f(void) { faultmask = 0; }
void __flatcert_asm_msr_primask(word value) { primask = value % 2; }
void __flatcert_asm_msr_faultmask(word value) { faultmask = value % 2; }
void __flatcert_asm_msr_basepri(word value) { basepri = value % 256; }
word __flatcert_asm_mrs_primask(void) { return primask; }
word __flatcert_asm_mrs_faultmask(void) { return faultmask; }
word __flatcert_asm_mrs_basepri(void) { return basepri; }

/* It only ever masks more. */
void __flatcert_asm_msr_basepri_max(word value)
{
    word level = value % 256, old = basepri;
    basepri = level != 0 && (old == 0 || level < old) ? level : old;
}

/* What CMSIS defines, for programs that only declare it. */
void __disable_irq(void) { __asm__ volatile("cpsid i" ::: "memory"); }
void __enable_irq(void) { __asm__ volatile("cpsie i" ::: "memory"); }
word __get_PRIMASK(void) { return primask; }
word __get_BASEPRI(void) { return basepri; }
void __set_PRIMASK(word value) { __asm__ volatile("msr primask, %0" : : "r"(value) : "memory"); }
void __set_BASEPRI(word value) { __asm__ volatile("msr basepri, %0" : : "r"(value) : "memory"); }
void __DMB(void) { __flatcert_barrier(); }
void __DSB(void) { __asm__ volatile("dsb" ::: "memory"); }
void __ISB(void) { __asm__ volatile("isb" ::: "memory"); }
void __WFI(void) { __flatcert_output(); }
void __NOP(void) { __flatcert_output(); }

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

/* An exclusive store fails if a handler has run since the load, and may fail for no reason. */
static volatile _Bool is_exclusive;
#define ACCESSES(size, type) \
    type __flatcert_asm_ldrex##size(volatile type *from) { is_exclusive = 1; return *from; } \
    void __flatcert_asm_stl##size(type value, volatile type *to) { *to = value; } \
    int __flatcert_asm_strex##size(type value, volatile type *to) \
    { \
        _Bool was_exclusive = is_exclusive; \
        is_exclusive = 0; \
        if (!was_exclusive || __flatcert_choose()) \
            return 1; \
        *to = value; \
        return 0; \
    }
ACCESSES(b, unsigned char)
ACCESSES(h, __UINT16_TYPE__)
ACCESSES(, word)

#endif
