#include <endian.h>
#include <limits.h>
#include <sys/types.h>
#define MIN(left, right) ((left) < (right) ? (left) : (right))
#define MAX(left, right) ((left) > (right) ? (left) : (right))
