/* target: reader.capacity; declared: 4; written: 8; kind: width-mismatch; scan: yes */
/* The spill happens to be zeros over zeros, so only the types show it. */
#include <stdio.h>
#include <stdlib.h>

struct reader {
    char *line;
#ifdef FIXED
    size_t capacity;
#else
    unsigned capacity;
#endif
    unsigned number;
};

int main(void)
{
    static char text[] = "one\ntwo\n";
    FILE *input = fmemopen(text, sizeof text - 1, "r");
    struct reader reader = { 0 };

    while (getline(&reader.line, (size_t *)&reader.capacity, input) > 0) /* @write */
        fputs(reader.line, stdout);
    free(reader.line);
    return 0;
}
