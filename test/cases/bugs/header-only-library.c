/* target: saved.state; declared: 2; written: 4; victim: saved.depth; kind: width-mismatch; scan: yes */
/* No cast and no contract says what the library stores; only its header does. */
#include <pthread.h>
#include <stdio.h>

int main(void)
{
#ifdef FIXED
    struct { int state; short depth; } saved = { 1, 5 };
#else
    struct { short state; short depth; } saved = { 1, 5 };
#endif

    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, (void *)&saved.state); /* @write */
    printf("%d\n", saved.depth);
    return 0;
}
