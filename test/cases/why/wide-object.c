/* ask: screen.palette; target: screen.row; verdict: stray */
/* The object is wider than all the debug registers together. */
#include <stdio.h>

static struct { short row[20]; short palette[100]; } screen;

int main(void)
{
    for (int i = 0; i < 100; i++)
        screen.palette[i] = i + 1;
#ifdef FIXED
    int width = 19;
#else
    int width = 20;
#endif
    for (int x = 0; x <= width; x++)
        screen.row[x] = -1; /* @write */
    printf("%d\n", screen.palette[0]); /* @seen */
    return 0;
}
