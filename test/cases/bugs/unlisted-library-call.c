/* target: host.name; declared: 2; written: 3; victim: host.flags */
/* The table of contracts does not know this function, so only the changed bytes tell. */
#define _GNU_SOURCE
#include <stdio.h>
#include <stdlib.h>

struct host {
#ifdef FIXED
    char name[16];
#else
    char name[2];
#endif
    char flags;
    char spare[13];
};

int main(void)
{
    struct host host = { "", 1, "" };

    gcvt(42, 2, host.name); /* @write */
    printf("%d\n", host.flags);
    return 0;
}
