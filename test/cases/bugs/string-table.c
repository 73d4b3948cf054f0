/* target: team.names[0]; declared: 4; written: 6; victim: team.names[1] */
#include <stdio.h>
#include <string.h>

int main(void)
{
#ifdef FIXED
    struct { char names[2][8]; } team = { { "", "two" } };
#else
    struct { char names[2][4]; } team = { { "", "two" } };
#endif
    const char *name = "first";

    strcpy(team.names[0], name); /* @write */
    puts(team.names[1]);
    return 0;
}
