/* target: table.slots; declared: 16; written: 20; victim: table.used */
/* The last round stores one past the end of a member. */
#include <stdio.h>

#ifdef FIXED
#define LAST 3
#else
#define LAST 4
#endif

struct table { int slots[4]; int used; };

int main(void)
{
    struct table table = { .used = 2 };

    for (int i = 0; i <= LAST; i++)
        table.slots[i] = -1; /* @write */
    printf("%d\n", table.used);
    return 0;
}
