/* target: log.line; declared: 16; written: 24; victim: log.count */
/* snprintf returns what it would have written, so the room that is left wraps round. */
#include <stdio.h>

int main(void)
{
    struct { char line[16]; int count; char file[32]; } log = { "", 0, "" };
    size_t used = 0;

    for (int item = 0; item < 4; item++) {
#ifdef FIXED
        if (used >= sizeof log.line)
            break;
#endif
        used += snprintf(log.line + used, sizeof log.line - used, "item%d", item) + 1; /* @write */
    }
    printf("%d\n", log.count);
    return 0;
}
