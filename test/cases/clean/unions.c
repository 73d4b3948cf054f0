/* Every member of a union may use all of it. */
#include <stdint.h>
#include <stdio.h>
#include <string.h>

union value { char tag; char bytes[4]; uint64_t wide; char text[16]; };
struct cell { int kind; union { short small; double real; char raw[8]; }; int after; };

static void store_wide(uint64_t *out) { *out = -1; }

int main(void)
{
    union value value;
    struct cell cell = { .after = 1 };

    store_wide((uint64_t *)&value.tag);
    memcpy(value.bytes, "fifteen letters", 16);
    store_wide((uint64_t *)&cell.small);
    memset(&cell.small, 0, sizeof cell.real);
    sscanf("1.5", "%lf", &cell.real);
    printf("%s %d\n", value.text, cell.after);
    return 0;
}
