/* target: entry.key; declared: 4; written: 8; victim: entry.value */
/* %s has no limit. */
#include <stdio.h>

struct entry {
#ifdef FIXED
    char key[16];
#else
    char key[4];
#endif
    int value;
};

int main(void)
{
    struct entry entry = { "", 5 };

    sscanf("timeout 30", "%s", entry.key); /* @write */
    printf("%d\n", entry.value);
    return 0;
}
