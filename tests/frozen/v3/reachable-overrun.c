#include <string.h>

int main(void) {
    char name[4];
    memcpy(name, "pump", 4);
    int length = 0;
    while (name[length] != 0)
        length++;
    return length;
}
