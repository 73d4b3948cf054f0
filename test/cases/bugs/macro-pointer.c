/* target: closure.slots; declared: 32; written: 40; victim: closure.calls */
/* The macro stores through a pointer of its own, which has no value yet at the start of the line. */
#include <stdio.h>

#define SET(place, number) { struct value *slot = (place); slot->bits = (number); }

struct value { long bits, tag; };
struct closure { struct value slots[2]; long calls; };

int main(int count, char **words)
{
    struct closure closure = { .calls = 7 };
#ifdef FIXED
    int last = count;
#else
    int last = count + 1;
#endif

    SET(&closure.slots[last], 1); /* @write */
    printf("%ld\n", closure.calls);
    return 0;
}
