/* Objects carved out of byte arrays and out of larger blocks. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct header { size_t size; size_t magic; };
struct item { long long key; char name[12]; };

static _Alignas(16) unsigned char pool[256];
static size_t used;

static void *carve(size_t size)
{
    void *start = pool + used;
    used += (size + 15) & ~(size_t)15;
    return start;
}

static void *tagged_allocate(size_t size)
{
    struct header *header = malloc(sizeof *header + size);
    header->size = 0x21;
    header->magic = 0x21;
    return header + 1;
}

static void set_key(long long *key) { *key = 5; }

int main(void)
{
    struct item *first = carve(sizeof *first), *second = carve(sizeof *second);
    char *text = tagged_allocate(100);

    set_key(&first->key);
    set_key((long long *)(pool + 64));
    strcpy(second->name, "eleven char");
    memset(text, 1, 100);
    ((struct header *)text)[-1].magic = 0;
    *(uint32_t *)&pool[128] = 1;
    printf("%lld %s\n", first->key, second->name);
    return 0;
}
