/* target: tally.buckets; declared: 16; written: 4; victim: tally.total */
/* The index comes from a call, so the store's address cannot be known beforehand. */
#include <stdio.h>

static int bucket_of(int score)
{
#ifdef FIXED
    if (score < 10)
        return 0;
#endif
    score /= 10;
    return score - 1;
}

int main(void)
{
    struct { int total; int buckets[4]; } tally = { 5, { 0 } };

    tally.buckets[bucket_of(3)]++; /* @write */
    printf("%d\n", tally.total);
    return 0;
}
