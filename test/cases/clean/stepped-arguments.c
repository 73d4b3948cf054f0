/* Arguments that no longer have the value they were passed with. */
#include <stdio.h>

struct entry { char name[8]; int size; };
static struct entry table[4];
static int free_slot = 3;

static void copy(char *to, const char *from)
{
    while ((*to++ = *from++) != '\0')
        continue;
}

static void claim(char *to)
{
    free_slot--;
    for (int i = 0; i < 8; i++)
        *to++ = 'c';
}

int main(void)
{
    struct entry local[4];
    int top = 3;

    copy(local[top--].name, "seven..");
    copy(local[--top].name, "seven..");
    claim(table[free_slot].name);
    printf("%d %s\n", top, local[3].name);
    return 0;
}
