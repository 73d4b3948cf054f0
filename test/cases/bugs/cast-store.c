/* target: packet.length; declared: 2; written: 4; victim: packet.checksum; scan: yes */
/* A direct store through a cast. */
#include <stdint.h>
#include <stdio.h>

#ifdef FIXED
typedef uint16_t wire_length;
#else
typedef uint32_t wire_length;
#endif

int main(void)
{
    struct { uint16_t length, checksum; } packet = { 0, 0xbeef };

    *(wire_length *)&packet.length = 20; /* @write */
    printf("%x\n", packet.checksum);
    return 0;
}
