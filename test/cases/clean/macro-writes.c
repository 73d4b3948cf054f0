/* Macros that write what the line does not show, and definitions that depend on the build. */
#include <stdio.h>
#include <string.h>

#define SWAP(a, b) do { int kept = (a); (a) = (b); (b) = kept; } while (0)
#define FILL_AND_COUNT(text) (scribble(text), calls++)
#define FIELD(name) field_##name
#define TICK calls += 1

#ifdef LARGE_BUILD
#define NAME_BYTES 64
#define NUMBER "%ld"
typedef long number;
#else
#define NAME_BYTES 8
#define NUMBER "%d"
typedef int number;
#endif

static void scribble(char *text) { memset(text, text[0] + 1, 8); }

int main(void)
{
    int field_size = 0;
    int calls = 0;
    char name[NAME_BYTES] = "";
    number first = 0, second = 0;

    FILL_AND_COUNT(name);
    scribble(name); TICK;
    scribble(name), FIELD(size) = 3;
    SWAP(calls,
         field_size);
    memset(name, 1, NAME_BYTES);
    name[NAME_BYTES - 1] = 0;
    sscanf("1 2", NUMBER " " NUMBER, &first, &second);
    sscanf("3 4", NUMBER " " NUMBER, &second, &first);
#if defined(LARGE_BUILD)
    if (calls > 0) {
#else
    if (calls >= 0) {
#endif
        scribble(name);
    }
    printf("%d %d\n", calls, field_size);
    return 0;
}
