/* ask: port.speed; target: port.name; verdict: stray */
/* Its neighbours in the same byte are assigned often, and those writes are not its own. */
#include <stdio.h>

int main(void)
{
    struct { char name[4]; unsigned ready : 1, speed : 3, busy : 1; } port = { "", 0, 5, 0 };
#ifdef FIXED
    int letters = 4;
#else
    int letters = 5;
#endif
    for (int i = 0; i < letters; i++)
        port.name[i] = 0; /* @write */
    for (int i = 0; i < 9; i++)
        port.busy = i & 1;
    printf("%u\n", port.speed); /* @seen */
    return 0;
}
