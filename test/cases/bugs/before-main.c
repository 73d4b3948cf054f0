/* target: table.slots; declared: 16; written: 20; victim: table.ready */
/* A constructor function runs before main, and its table is the thread's own. */
#include <stdio.h>

static _Thread_local struct { int slots[4]; int ready; } table = { .ready = 1 };

__attribute__((constructor)) static void prepare(void)
{
#ifdef FIXED
    int count = 4;
#else
    int count = 5;
#endif

    for (int i = 0; i < count; i++)
        table.slots[i] = 0; /* @write */
}

int main(void)
{
    printf("%d\n", table.ready);
    return 0;
}
