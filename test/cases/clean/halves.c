/* A wide value that is filled in narrow pieces on purpose, and the reverse. */
#include <stdint.h>
#include <stdio.h>
#include <string.h>

static void read_word(uint32_t *out) { *out = 7; }
static void read_words(uint32_t *out, int count) { for (int i = 0; i < count; i++) out[i] = 9; }
static void read_pair(uint32_t *out) { out[0] = 1; out[1] = 2; }
static void read_wide(uint64_t *out) { *out = 3; }
static void float_bits(uint32_t *bits) { *bits ^= 1u << 31; }

int main(void)
{
    uint64_t split = -1, looped = -1, paired = -1, partial = 0, punned = -1;
    float real = 1;
    _Alignas(8) uint32_t words[4] = { 1, 2, 3, 4 };

    read_word((uint32_t *)&split);
    read_word((uint32_t *)&split + 1);
    read_words((uint32_t *)&looped, 2);
    read_pair((uint32_t *)&paired);
    read_wide((uint64_t *)&words[2]);
    float_bits((uint32_t *)&real);
    memcpy(&partial, "abc", 3);
    *(uint16_t *)&punned = 1;
    ((uint8_t *)&punned)[7] = 2;
    printf("%llu %f\n", (unsigned long long)(split + looped + paired + partial + punned + words[3]), real);
    return 0;
}
