/* target: column.width; declared: 2; written: 4; victim: column.indent; kind: width-mismatch; scan: yes */
/* %n stores an int. */
#include <stdio.h>

int main(void)
{
#ifdef FIXED
    struct { int width; short indent; } column = { 0, 4 };
#else
    struct { short width; short indent; } column = { 0, 4 };
#endif

    printf("%*s%%%n\n", 6, "total", (int *)&column.width); /* @write */
    printf("%d\n", column.indent);
    return 0;
}
