/* target: colour.red; declared: 1; written: 4; victim: colour.green; scan: yes */
/* %x stores an unsigned int. */
#include <stdio.h>

#ifdef FIXED
#define HEX_BYTE "%2hhx"
#else
#define HEX_BYTE "%2x"
#endif

int main(void)
{
    struct { unsigned char red, green, blue, alpha; } colour = { 0, 10, 20, 255 };

    if (sscanf("7f", HEX_BYTE, &colour.red) != 1) /* @write */
        return 2;
    printf("%d\n", colour.green);
    return 0;
}
