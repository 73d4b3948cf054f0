/* ask: state.depth; target: state.path; verdict: stray */
#include <stdio.h>
#include <string.h>

static _Thread_local struct { char path[8]; int depth; } state = { "", 2 };

int main(int count, char **words)
{
#ifdef FIXED
    const char *path = "/tmp";
#else
    const char *path = "/var/spool";
#endif
    memcpy(state.path, path, strlen(path) + 1); /* @write */
    printf("%d\n", state.depth); /* @seen */
    return 0;
}
