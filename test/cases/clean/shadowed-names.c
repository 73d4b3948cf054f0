/* Names that mean something else here: inner variables, and functions called like the library's. */
#include <stdio.h>
#include <string.h>

static char buffer[4];

static void time(char *stamp) { stamp[0] = 't'; }
static void read(int times, char *letter, int ignored) { *letter = (char)(times + ignored); }

static void fill(void)
{
    char buffer[32];
    memset(buffer, 0, 32);
    {
        char buffer[2];
        memset(buffer, 0, sizeof buffer);
    }
    buffer[31] = 1;
}

int main(void)
{
    char letter = 0;
    int size = 4;

    time(&letter);
    read(1, &letter, 100);
    fill();
    {
        memset(buffer, 0, size);
        int size = 64;
        letter += size;
    }
    printf("%d\n", letter);
    return 0;
}
