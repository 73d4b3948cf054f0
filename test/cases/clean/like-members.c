/* Members of one type that are treated as an array, and a struct that is treated as words or bytes. */
#include <stdint.h>
#include <stdio.h>
#include <string.h>

struct vector { float x, y, z; };
struct pixel { uint8_t red, green, blue, alpha; };
struct image_header { char magic[4]; uint32_t width, height; };
struct flags { unsigned low : 3, high : 5; unsigned char after; };

static void set3(float *values) { for (int i = 0; i < 3; i++) values[i] = i + 1; }
static void load3(void *values) { memcpy(values, (float[]){ 4, 5, 6 }, 12); }
static void store_word(uint32_t *word) { *word = 0xff00ff00; }

static void scramble(unsigned char *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++)
        bytes[i] ^= 0x55;
}

int main(void)
{
    struct vector vector = { 0 };
    struct pixel pixel = { 0 };
    struct image_header header = { "IMG", 1, 2 };
    struct flags flags = { 0 }, *alias = &flags;
    unsigned char *bytes = (unsigned char *)&header.width;

    set3(&vector.x);
    load3(&vector.x);
    (&vector.x)[2] = 9;
    store_word((uint32_t *)&pixel);
    *(uint32_t *)&pixel = 1;
    scramble((unsigned char *)header.magic, sizeof header);
    bytes[5] = 1;
    alias->high = 31;
    printf("%f %d %u %d\n", vector.z, pixel.alpha, header.height, flags.high);
    return 0;
}
