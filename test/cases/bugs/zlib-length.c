/* target: job.packed_size; declared: 4; written: 8; kind: width-mismatch; libraries: -lz; scan: yes */
/* uLongf is a long. */
#include <stdint.h>
#include <stdio.h>
#include <zlib.h>

struct job {
#ifdef FIXED
    uLongf packed_size;
#else
    uint32_t packed_size;
#endif
    uint32_t flags;
};

int main(void)
{
    unsigned char packed[64];
    struct job job = { sizeof packed, 0 };

    compress(packed, (uLongf *)&job.packed_size, (const Bytef *)"aaaaaaaa", 8); /* @write */
    printf("%u\n", (unsigned)job.packed_size);
    return 0;
}
