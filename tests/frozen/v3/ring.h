#define RING_SIZE 4u
