/* target: record.id; declared: 4; written: 8; victim: record.score; scan: yes */
#include <cstdint>
#include <iostream>
#include <sstream>

#ifdef FIXED
#define ID_BYTES sizeof(std::int32_t)
#else
#define ID_BYTES sizeof(std::int64_t)
#endif

int main()
{
    struct { std::int32_t id; std::int32_t score; } record = { 0, 99 };
    std::istringstream input("abcdefgh");
    input.read(reinterpret_cast<char *>(&record.id), ID_BYTES); /* @write */
    std::cout << record.score << '\n';
}
