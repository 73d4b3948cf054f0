/* target: copy; declared: 5; written: 6; kind: heap-overflow */
/* No room for the terminator. It lands in malloc's slack, so nothing ever crashes. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void *allocate(size_t size)
{
    return malloc(size);
}

int main(void)
{
    const char *word = "hello";
#ifdef FIXED
    char *copy = allocate(strlen(word) + 1);
#else
    char *copy = allocate(strlen(word));
#endif

    strcpy(copy, word); /* @write */
    puts(copy);
    free(copy);
    return 0;
}
