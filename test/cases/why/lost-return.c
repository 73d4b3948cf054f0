/* crash: SIGSEGV; target: sums */
/* The function returns to an address that is well formed, so its frame has gone when the program stops. */
#include <stdio.h>

static int cells;
static int at;

static long total(void)
{
    long sums[2];
    for (at = 0; at < cells; at++)
        sums[at] = 4096 + at; /* @write */
    return 0;
}

int main(void)
{
    cells = 2;
    total();
#ifdef FIXED
    cells = 2;
#else
    cells = 4;
#endif
    total();
    puts("done");
    return 0;
}
