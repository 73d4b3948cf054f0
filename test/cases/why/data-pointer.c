/* crash: SIGSEGV; target: entry.key */
/* The pointer is copied twice, honestly, between the damage and the crash in the C library. */
#include <stdio.h>
#include <string.h>

static struct { char key[8]; const char *text; } entry = { "", "hello" };

static size_t measure(const char *text)
{
    return strlen(text);
}

int main(void)
{
#ifdef FIXED
    int number = 7;
#else
    int number = 1234567;
#endif
    sprintf(entry.key, "key-%d!!", number); /* @write */
    const char *copy = entry.text;
    printf("%zu\n", measure(copy));
    return 0;
}
