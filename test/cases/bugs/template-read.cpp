/* target: header.count; declared: 2; written: 4; victim: header.flags; scan: yes */
#include <cstdint>
#include <cstdio>
#include <cstring>

template <typename T>
void read_as(const unsigned char *from, void *to)
{
    std::memcpy(to, from, sizeof(T));
}

struct Header {
#ifdef FIXED
    std::uint32_t count;
#else
    std::uint16_t count;
#endif
    std::uint16_t flags;
};

int main()
{
    const unsigned char wire[] = { 3, 0, 0, 0 };
    Header header{ 0, 7 };
    read_as<std::uint32_t>(wire, &header.count); /* @write */
    std::printf("%u\n", header.flags);
}
