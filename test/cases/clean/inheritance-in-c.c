/* Base structs, container_of, and a first member that stands for the whole. */
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define container_of(pointer, type, member) ((type *)((char *)(pointer) - offsetof(type, member)))

struct shape { int kind; };
struct circle { struct shape base; double radius; char label[8]; };
struct counted { int references; int released; };
struct symbol { char name[8]; int hash; };

static void grow(struct shape *shape)
{
    ((struct circle *)shape)->radius *= 2;
    strcpy(((struct circle *)shape)->label, "big");
}

static void release(int *references)
{
    if (--*references == 0)
        container_of(references, struct counted, references)->released = 1;
}

static void reset(struct shape *shape, size_t size) { memset(shape, 0, size); }

int main(void)
{
    struct circle circle = { { 1 }, 2.0, "" };
    struct circle *boxed = calloc(1, sizeof *boxed);
    struct counted counted = { 1, 0 };

    grow(&circle.base);
    grow(&boxed->base);
    release(&counted.references);
    reset(&circle.base, sizeof circle);
    printf("%f %d\n", circle.radius, counted.released);
    free(boxed);
    return 0;
}
