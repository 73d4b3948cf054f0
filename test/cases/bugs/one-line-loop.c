/* target: grid.cells; declared: 64; written: 65; victim: grid.dirty */
/* The debugger cannot stop inside a loop that is all on one line. */
#include <stdio.h>

struct grid { char cells[64]; char dirty; };

int main(void)
{
    struct grid grid = { .dirty = 1 };
#ifdef FIXED
    const int last = 63;
#else
    const int last = 64;
#endif

    for (int i = 0; i <= last; i++) grid.cells[i] = 0; /* @write */
    printf("%d\n", grid.dirty);
    return 0;
}
