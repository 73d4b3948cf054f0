/* target: report.title; declared: 8; written: 13; victim: report.pages */
/* A call that is spread over several lines, each with code of its own. */
#include <stdio.h>

static int chapter(void) { return 12; }

int main(void)
{
#ifdef FIXED
    struct { char title[16]; long long pages; } report = { "", -1 };
#else
    struct { char title[8]; long long pages; } report = { "", -1 };
#endif

    sprintf(report.title, /* @write */
            "chapter %d.%d",
            chapter(),
            chapter() - 9);
    printf("%lld\n", report.pages);
    return 0;
}
