/* The processor's instructions that have a meaning: see typing/assembly.rs.
   None is a barrier to the compiler: that takes the clobber "memory". */
void __flatcert_asm_nop(void) __asm__("__flatcert_output");
/* With no compiler named, 32-bit code is taken to be for Cortex-M. */
#if defined __arm__ || (!defined __GNUC__ && __SIZEOF_POINTER__ == 4)
#define __FLATCERT_CORTEX_M
void __flatcert_asm_wfi(void) __asm__("__flatcert_output"), __flatcert_asm_wfe(void) __asm__("__flatcert_output");
void __flatcert_asm_sev(void) __asm__("__flatcert_output"), __flatcert_asm_clrex(void) __asm__("__flatcert_output");
void __flatcert_asm_dsb(void) __asm__("__flatcert_dsb"), __flatcert_asm_dmb(void) __asm__("__flatcert_nothing");
void __flatcert_asm_isb(void) __asm__("__flatcert_isb");
void __flatcert_dsb(void), __flatcert_isb(void);
void __flatcert_asm_bkpt(void) __asm__("__flatcert_halt"), __flatcert_asm_udf(void) __asm__("__flatcert_halt");
void __flatcert_asm_cpsid_i(void), __flatcert_asm_cpsie_i(void), __flatcert_asm_cpsid_f(void), __flatcert_asm_cpsie_f(void);

typedef __UINT32_TYPE__ __flatcert_word;
__flatcert_word __flatcert_asm_mrs_primask(void), __flatcert_asm_mrs_faultmask(void);
__flatcert_word __flatcert_asm_mrs_basepri(void);
void __flatcert_asm_msr_primask(__flatcert_word), __flatcert_asm_msr_faultmask(__flatcert_word);
void __flatcert_asm_msr_basepri(__flatcert_word), __flatcert_asm_msr_basepri_max(__flatcert_word);
__flatcert_word __flatcert_asm_mrs_ipsr(void) __asm__("__flatcert_any"), __flatcert_asm_mrs_apsr(void) __asm__("__flatcert_any");
__flatcert_word __flatcert_asm_mrs_xpsr(void) __asm__("__flatcert_any"), __flatcert_asm_mrs_control(void) __asm__("__flatcert_any");
__flatcert_word __flatcert_asm_mrs_msp(void) __asm__("__flatcert_any"), __flatcert_asm_mrs_psp(void) __asm__("__flatcert_any");

__flatcert_word __flatcert_asm_rev(__flatcert_word) __asm__("__builtin_bswap32");
__flatcert_word __flatcert_asm_rev16(__flatcert_word), __flatcert_asm_revsh(__flatcert_word);
__flatcert_word __flatcert_asm_rbit(__flatcert_word), __flatcert_asm_clz(__flatcert_word);
__INT32_TYPE__ __flatcert_asm_ssat(int bits, __INT32_TYPE__), __flatcert_asm_usat(int bits, __INT32_TYPE__);
__INT32_TYPE__ __flatcert_asm_qadd(__INT32_TYPE__, __INT32_TYPE__), __flatcert_asm_qsub(__INT32_TYPE__, __INT32_TYPE__);

#define __FLATCERT_ACCESSES(size, type) \
    type __flatcert_asm_ldrex##size(volatile type *); \
    type __flatcert_asm_ldaex##size(volatile type *) __asm__("__flatcert_asm_ldrex" #size); \
    type __flatcert_asm_lda##size(volatile type *) __asm__("__flatcert_asm_ldrex" #size); \
    int __flatcert_asm_strex##size(type, volatile type *); \
    int __flatcert_asm_stlex##size(type, volatile type *) __asm__("__flatcert_asm_strex" #size); \
    void __flatcert_asm_stl##size(type, volatile type *);
__FLATCERT_ACCESSES(b, unsigned char)
__FLATCERT_ACCESSES(h, __UINT16_TYPE__)
__FLATCERT_ACCESSES(, __flatcert_word)
#elif defined __AVR__
void __flatcert_asm_cli(void), __flatcert_asm_sei(void);
void __flatcert_asm_sleep(void) __asm__("__flatcert_output"), __flatcert_asm_wdr(void) __asm__("__flatcert_output");
#elif defined __MSP430__
void __flatcert_asm_dint(void) __asm__("__flatcert_nothing"), __flatcert_asm_eint(void) __asm__("__flatcert_nothing");
#elif defined __riscv
void __flatcert_asm_wfi(void) __asm__("__flatcert_output"), __flatcert_asm_fence(void) __asm__("__flatcert_nothing");
void __flatcert_asm_ebreak(void) __asm__("__flatcert_halt");
#else
void __flatcert_asm_pause(void) __asm__("__flatcert_output"), __flatcert_asm_mfence(void) __asm__("__flatcert_nothing");
void __flatcert_asm_int3(void) __asm__("__flatcert_halt"), __flatcert_asm_ud2(void) __asm__("__flatcert_halt");
#endif
