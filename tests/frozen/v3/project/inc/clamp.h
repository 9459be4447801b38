#define LIMIT 9
int clamp(int value);
