/* target: loop.ready; declared: 128; written: 136; victim: loop.timeout */
#include <stdio.h>
#include <sys/select.h>

int main(void)
{
    struct { fd_set ready; long timeout; } loop = { .timeout = 0 };
#ifdef FIXED
    int fd = FD_SETSIZE - 1;
#else
    int fd = FD_SETSIZE + 2;
#endif

    FD_SET(fd, &loop.ready); /* @write */
    printf("%ld\n", loop.timeout);
    return 0;
}
