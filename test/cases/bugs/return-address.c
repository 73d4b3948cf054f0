/* target: token; declared: 16; written: 64; kind: smashed-return-address */
/* With no canary, the crash comes at the return. */
#include <string.h>

#ifdef FIXED
#define FILL 16
#else
#define FILL 64
#endif

static size_t fill = FILL;

static void scrub(void)
{
    char token[16];

    memset(token, 'x', fill); /* @write */
}

int main(void)
{
    scrub();
    return 0;
}
