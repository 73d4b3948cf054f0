/* ask: totals.workers; target: totals.counts; verdict: stray */
/* The last worker's number is one too high. */
#include <pthread.h>
#include <stdio.h>

static struct { long counts[3]; long workers; } totals = { .workers = 3 };

static void *work(void *number)
{
    totals.counts[(long)number] = 40; /* @write */
    return NULL;
}

int main(void)
{
#ifdef FIXED
    long first = 0;
#else
    long first = 1;
#endif
    for (long number = first; number < first + 3; number++) {
        pthread_t thread;
        pthread_create(&thread, NULL, work, (void *)number);
        pthread_join(thread, NULL);
    }
    printf("%ld\n", totals.workers); /* @seen */
    return 0;
}
