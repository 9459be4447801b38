/* Newlib's headers bring these names for attributes with them. */
#if defined __FLATCERT_NEWLIB && !defined __FLATCERT_CDEFS_H
#define __FLATCERT_CDEFS_H
#define __packed __attribute__((packed))
#define __aligned(bytes) __attribute__((aligned(bytes)))
#define __section(name) __attribute__((section(name)))
#define __unused __attribute__((unused))
#define __used __attribute__((used))
#endif
