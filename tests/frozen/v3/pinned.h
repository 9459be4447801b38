#define LIMIT 0xFFFF
