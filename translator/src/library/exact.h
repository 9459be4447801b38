/* Arithmetic that never overflows. */
typedef __flatcert_exact exact;

#define POWER(exponent) ((exact)1 << (exponent))
/* `value` modulo 2^bits. */
#define LOW(value, bits) ((value) - ((value) >> (bits) << (bits)))
