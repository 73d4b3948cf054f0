/* Nothing assigns limits.level, yet it ends as 0. Pause on the printf, right-click it, and choose Why Did This Change? */
#include <stdio.h>

static struct { int history[8]; int level; } limits = { .level = 7 };
static int cursor;

static void remember(int sample)
{
    if (cursor > 8)
        cursor = 0;
    limits.history[cursor++] = sample;
}

int main(void)
{
    for (int round = 0; round < 1000; round++) {
        if (round < 900)
            cursor = round % 5;
        remember(0);
    }
    printf("level %d\n", limits.level);
    return 0;
}
