/* target: log.samples; declared: 200000; written: 200002; victim: log.count */
/* The overflow comes after a hundred thousand harmless rounds. */
#include <stdio.h>

enum { CAPACITY = 100000 };
static struct { short samples[CAPACITY]; short count; } log = { .count = 7 };

int main(void)
{
#ifdef FIXED
    int rounds = CAPACITY;
#else
    int rounds = CAPACITY + 1;
#endif

    for (int i = 0; i < rounds; i++) {
        log.samples[i] = 1; /* @write */
    }
    printf("%d\n", log.count);
    return 0;
}
