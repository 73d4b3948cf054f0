/* target: state.path; declared: 12; written: 15; victim: state.depth */
/* Each part fits, but not all of them. */
#include <stdio.h>
#include <string.h>

static struct {
#ifdef FIXED
    char path[32];
#else
    char path[12];
#endif
    int depth;
} state = { "/var", 3 };

int main(void)
{
    const char *parts[] = { "/log", "/audit" };

    for (int i = 0; i < 2; i++)
        strcat(state.path, parts[i]); /* @write */
    printf("%d\n", state.depth);
    return 0;
}
