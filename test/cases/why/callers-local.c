/* ask: request.length; target: request.verb; verdict: stray */
/* The question is asked two calls below the variable's frame, in the third call of its function. */
#include <stdio.h>
#include <string.h>

struct request { char verb[4]; int length; };

static void print(int length)
{
    printf("%d\n", length); /* @seen */
}

static void answer(const struct request *asked) { print(asked->length); }

static void serve(const char *verb, int depth)
{
    struct request request = { "", 12 };
    if (depth > 0)
        serve("GET", depth - 1);
    strcpy(request.verb, verb); /* @write */
    answer(&request);
}

int main(void)
{
    serve("GET", 0);
    serve("PUT", 1);
#ifdef FIXED
    serve("GET", 2);
#else
    serve("PATCH", 2);
#endif
    return 0;
}
