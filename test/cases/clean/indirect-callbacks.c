/* A library runs the program's own code, which changes the neighbours of what the library was handed. */
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>

static pthread_once_t once;
static int workers;
static sigset_t none;
static int signals_seen;

static struct pool {
    pthread_once_t once;
    int size;
} *pool;

static void start_workers(void)
{
    workers = 4;
}

static void initialise(void)
{
    start_workers();
}

static void size_pool(void)
{
    pool->size = 8;
}

static void note_signal(void)
{
    signals_seen++;
}

static void on_signal(int number)
{
    note_signal();
}

static void run_once(pthread_once_t *guard, void (*callback)(void))
{
    pthread_once(guard, callback);
}

static void wait_for_signal(void *mask)
{
    sigsuspend(mask);
}

int main(void)
{
    void (*sizer)(void) = size_pool;
    sigset_t blocked;

    run_once(&once, initialise);
    pool = calloc(1, sizeof *pool);
    pthread_once((void *)&pool->once, sizer);

    signal(SIGWINCH, on_signal);
    sigemptyset(&blocked);
    sigaddset(&blocked, SIGWINCH);
    sigprocmask(SIG_BLOCK, &blocked, NULL);
    raise(SIGWINCH);
    wait_for_signal(&none);
    return workers + pool->size + signals_seen != 13;
}
