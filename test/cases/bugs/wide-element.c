/* target: lengths[1]; declared: 4; written: 8; victim: lengths[2]; scan: yes */
/* The spill stays inside the array. */
#include <stdio.h>

static void measure(size_t *length) { *length = 5; }

int main(void)
{
#ifdef FIXED
    static size_t lengths[4] = { 1, 2, 3, 4 };
#else
    static unsigned lengths[4] = { 1, 2, 3, 4 };
#endif
    measure((size_t *)&lengths[1]); /* @write */
    printf("%d\n", (int)lengths[2]);
    return lengths[1] != 5;
}
