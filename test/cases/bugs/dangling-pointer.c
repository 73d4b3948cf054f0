/* target: *status; declared: 4; written: 4; victim: total; kind: stray-pointer */
/* The two functions have frames of one shape, so the old local's slot is the new one's. */
#include <stdio.h>

static int *status;

static int begin(void)
{
#ifdef FIXED
    static
#endif
    int result = 0;

    status = &result;
    return result;
}

static int work(void)
{
    int total = 5;

    *status = -1; /* @write */
    return total;
}

int main(void)
{
    begin();
    printf("%d\n", work());
    return 0;
}
