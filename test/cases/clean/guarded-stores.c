/* Indexes that are out of range where the line starts, but not where the store happens. */
#include <stdio.h>
#include <string.h>

#define PUT(array, index, value) do { if ((index) < 4) (array)[index] = (value); } while (0)

static int clamp(int *index) { *index = 3; return 1; }

int main(void)
{
    int values[4] = { 0 }, guard = 1;
    unsigned head = 0;
    unsigned char small = 255;
    char table[256], text[4];
    int i = 9;
    size_t length = 100;

    if (i < 4) values[i] = 1;
    PUT(values, i, 2);
    (void)(i < 4 && (values[i] = 3));
    i = 2; values[i] = 4;
    i = 9;
    i -= 8, values[i] = 5;
    i = 9;
    clamp(&i); values[i] = 6;
    i = 4;
    values[--i] = 7;
    values[i++] = 8;
    values[(head - 1) % 4] = 9;
    table[(unsigned char)(small + 1)] = 0;
    while (i-- > 0) values[i] = 0;
    for (i = 0; i < 100; i++) { if (i == 4) break; values[i] = i; }
    for (i = 7; i < 7; i++) values[i] = i;
    memcpy(text, "abcdefgh", length < sizeof text ? length : sizeof text);
    printf("%d %d %c\n", values[3], guard + table[0], text[0]);
    return 0;
}
