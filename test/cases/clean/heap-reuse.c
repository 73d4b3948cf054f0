/* One address is handed out again with another size. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void append(char **text, size_t size)
{
    *text = realloc(*text, size);
    memset(*text, 'a', size);
}

static void consume(char *text) { text[0] = 0; free(text); }

int main(void)
{
    char *text = malloc(3), *next;
    void *aligned;

    strcpy(text, "ab");
    free(text);
    text = strdup("twenty-three characters");
    text[22] = '!';
    append(&text, 10);
    append(&text, 24);
    append(&text, 5000);
    next = malloc(2000);
    consume(text);
    consume(next);
    if (posix_memalign(&aligned, 64, 100) == 0)
        memset(aligned, 0, 100);
    text = malloc(1 << 20);
    text[(1 << 20) - 1] = 1;
    for (int i = 1; i < 1500; i++) {
        next = malloc(i % 24 + 1);
        memset(next, 0, i % 24 + 1);
        free(next);
    }
    puts("ok");
    return 0;
}
