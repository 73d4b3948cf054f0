/* target: span.first; declared: 4; written: 8; victim: span.last; scan: yes */
#include <cstdint>
#include <cstdio>

static void next_id(std::uint64_t &id)
{
    id = 9;
}

struct Span {
#ifdef FIXED
    std::uint64_t first;
#else
    std::uint32_t first;
#endif
    std::uint32_t last;
};

int main()
{
    Span span{ 0, 12 };
    next_id(reinterpret_cast<std::uint64_t &>(span.first)); /* @write */
    std::printf("%u\n", span.last);
}
