/* target: channel.waiting; declared: 2; written: 4; victim: channel.port; scan: yes */
/* FIONREAD stores an int, and the kernel does it. */
#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>

struct channel {
#ifdef FIXED
    int waiting;
#else
    short waiting;
#endif
    short port;
};

int main(void)
{
    int ends[2];
    struct channel channel = { .port = 80 };

    if (pipe(ends) != 0 || write(ends[1], "abc", 3) != 3)
        return 2;
    ioctl(ends[0], FIONREAD, &channel.waiting); /* @write */
    printf("%d\n", channel.port);
    return 0;
}
