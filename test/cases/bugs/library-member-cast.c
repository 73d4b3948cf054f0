/* target: number.exponent; declared: 2; written: 4; victim: number.digits; kind: width-mismatch; libraries: -lm; scan: yes */
/* The table of contracts does not know this function, so the cast says what it writes. */
#include <math.h>
#include <stdio.h>

int main(void)
{
#ifdef FIXED
    struct { int exponent; short digits; } number = { 0, 77 };
#else
    struct { short exponent; short digits; } number = { 0, 77 };
#endif
    volatile long double value = 1024;

    frexpl(value, (int *)&number.exponent); /* @write */
    printf("%d\n", number.digits);
    return 0;
}
