/* A pointer whose declared type is not the one that is stored through it. */
#include <stdint.h>
#include <stdio.h>

static void fetch(int wide, int64_t *out)
{
    if (wide)
        *out = 1;
    else
        *(int32_t *)out = 2;
}

static int only_compares(int64_t *cookie) { return cookie != NULL; }
static void store64(int64_t *out) { *out = 3; }
static void store32(int32_t *out) { *out = 4; }

int main(void)
{
    int32_t before = 5, small = 0, after = 6;
    int64_t large = 0;

    fetch(0, (int64_t *)&small);
    fetch(1, &large);
    only_compares((int64_t *)&small);
    if (sizeof small == 8) store64((int64_t *)&small); else store32(&small);
    sizeof small == 8 ? store64((int64_t *)&small) : store32(&small);
    printf("%d %d %d\n", before, small, after);
    return 0;
}
