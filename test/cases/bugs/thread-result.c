/* target: tally.total; declared: 4; written: 8; victim: tally.rounds; scan: yes */
/* The mistake is made in a second thread. */
#include <pthread.h>
#include <stdint.h>
#include <stdio.h>

static void sum(int64_t *out)
{
    *out = 6;
}

static void *work(void *unused)
{
#ifdef FIXED
    struct { int64_t total; int32_t rounds; } tally = { 0, 3 };
#else
    struct { int32_t total; int32_t rounds; } tally = { 0, 3 };
#endif

    sum((int64_t *)&tally.total); /* @write */
    printf("%d\n", tally.rounds);
    return unused;
}

int main(void)
{
    pthread_t worker;

    pthread_create(&worker, NULL, work, NULL);
    return pthread_join(worker, NULL);
}
