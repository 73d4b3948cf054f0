/* target: frame.tag; declared: 4; written: 8; victim: frame.state */
/* One length in the table is that of another buffer. */
#include <stdio.h>
#include <sys/uio.h>
#include <unistd.h>

int main(void)
{
    struct { char tag[4]; int state; char body[8]; } frame = { .state = 1 };
    struct iovec parts[] = { { frame.tag, sizeof frame.body }, { frame.body, sizeof frame.body } };
    int ends[2];

#ifdef FIXED
    parts[0].iov_len = sizeof frame.tag;
#endif
    if (pipe(ends) != 0 || write(ends[1], "HEADbodybody", 12) != 12)
        return 2;
    readv(ends[0], parts, 2); /* @write */
    printf("%d\n", frame.state);
    return 0;
}
