/* Other threads change the neighbours while a call runs. */
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static struct { char status[8]; long ticks; atomic_int stop; } shared;

static void *tick(void *counter)
{
    while (!atomic_load(&shared.stop)) {
        __atomic_add_fetch(&shared.ticks, 1, __ATOMIC_RELAXED);
        __atomic_add_fetch((long *)counter, 1, __ATOMIC_RELAXED);
        usleep(100);
    }
    return NULL;
}

static void slowly_fill(char *text, int letter)
{
    memset(text, letter, 8);
    usleep(2000);
}

int main(void)
{
    struct { char text[8]; long counter; } local = { "", 0 };
    pthread_t workers[2];

    for (int i = 0; i < 2; i++)
        pthread_create(&workers[i], NULL, tick, &local.counter);
    for (int i = 0; i < 3; i++) {
        slowly_fill(shared.status, 'a' + i);
        slowly_fill(local.text, 'a' + i);
    }
    atomic_store(&shared.stop, 1);
    for (int i = 0; i < 2; i++)
        pthread_join(workers[i], NULL);
    puts("ok");
    return 0;
}
