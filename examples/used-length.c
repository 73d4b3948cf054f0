/* No line assigns maxLength after its first, yet it becomes 0. Press F5 to see why. */
#include <stdint.h>
#include <stdio.h>
#include <string.h>

static void get_bytes(const char *text, char *out, size_t limit, size_t *used)
{
    size_t length = strlen(text);

    *used = length < limit ? length : limit;
    memcpy(out, text, *used);
}

int main(void)
{
    static char key[64];
    uint32_t maxLength = sizeof key;
    uint32_t usedLength = 0;

    get_bytes("alpha", key, maxLength, (size_t *)&usedLength);
    printf("used %u of %u bytes\n", usedLength, maxLength);
    return 0;
}
