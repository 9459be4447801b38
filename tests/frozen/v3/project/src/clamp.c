#include "clamp.h"

int clamp(int value) { return value > LIMIT ? LIMIT : value; }
