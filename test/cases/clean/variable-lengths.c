/* Packed headers, trailing data, and arrays whose size is garbage until their declaration. */
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#pragma pack(push, 1)

struct pkt {
    uint8_t type;
    uint16_t len;
    uint32_t seq;
    uint8_t data[1];
};

#pragma pack(pop)

struct rgb {
    uint8_t r, g, b, a;
};

static void put32(void *p, uint32_t v)
{
    memcpy(p, &v, 4);
}

static uint8_t *put16(uint8_t *p, uint16_t v)
{
    *p++ = v;
    *p++ = v >> 8;
    return p;
}

int main(void)
{
    uint8_t raw[64];
    struct pkt *p = (struct pkt *)raw;
    p->seq = 4;
    memcpy(p->data, "0123456789", 10);
    struct pkt *h = malloc(sizeof *h + 20);
    for (int i = 0; i < 21; i++)
        h->data[i] = i;
    struct rgb px;
    *(uint32_t *)&px = 0xff00ff00;
    put32(&px, 1);
    uint16_t two[2];
    put32(two, 5);
    uint32_t word;
    put16(put16((uint8_t *)&word, 1), 2);
    int vla_n = 5;
    int vla[vla_n][vla_n];
    vla[4][4] = 1;
    int *one = (int *)malloc(3 * sizeof(int)) - 1;
    one[3] = 1;
    return 0;
}
