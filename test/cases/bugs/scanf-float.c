/* target: ratio; declared: 8; written: 4; kind: width-mismatch; scan: yes */
/* %f stores a float, whatever printf does with it. */
#include <stdio.h>

#ifdef FIXED
#define REAL "%lf"
#else
#define REAL "%f"
#endif

int main(void)
{
    double ratio = 1.0;

    sscanf("0.25", REAL, &ratio); /* @write */
    printf("%f\n", ratio);
    return 0;
}
