/* Pointers at, before and beyond the ends of their arrays. */
#include <stdio.h>
#include <string.h>

static void fill_backwards(char *end, int count)
{
    while (count-- > 0)
        *--end = 'x';
}

static void terminate(char *end) { end[-1] = '\0'; }
static void number_from_one(int *values, int count) { for (int i = 1; i <= count; i++) values[i] = i; }

int main(void)
{
    char first[16], second[16], third[16];
    int low[4], high[4], matrix[3][4];
    int *biased = high - 1;
    int *cell = &matrix[0][0];
    char *cursor = first;

    fill_backwards(first + 16, 16);
    fill_backwards(second + sizeof second, 16);
    terminate(first + 16);
    terminate(&second[16]);
    number_from_one(low - 1, 4);
    biased[1] = 1;
    biased[4] = 4;
    for (int i = 0; i < 12; i++)
        cell[i] = i;
    memset(matrix[0], 0, sizeof matrix);
    memcpy(third + 16, "", 0);
    *cursor = 'a';
    cursor = third;
    strcpy(cursor, "fifteen letters");
    printf("%s %s %s %d\n", first, second, third, low[0] + high[0]);
    return 0;
}
