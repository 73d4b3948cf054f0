/* target: job; declared: 8; written: 12; kind: buffer-overflow */
/* The worker takes its argument for a larger struct than the one on main's stack. */
#include <pthread.h>

struct request { int id, size, status; };

static void *work(void *argument)
{
    struct request *request = argument;
    request->status = 0; /* @write */
    return NULL;
}

int main(void)
{
    static pthread_t worker;
#ifdef FIXED
    _Alignas(32) struct request job = { 1, 2, 3 };
#else
    _Alignas(32) struct { int id, size; } job = { 1, 2 };
#endif

    pthread_create(&worker, NULL, work, &job);
    return pthread_join(worker, NULL);
}
