/* target: next; declared: 12; written: 16; kind: heap-overflow */
/* An iterator is advanced once more than the vector has room for. */
#include <vector>

#ifdef FIXED
#define ROOM 4
#else
#define ROOM 3
#endif

int main()
{
    std::vector<int> squares(ROOM);
    auto next = squares.begin();
    for (int i = 1; i <= 4; i++)
        *next++ = i * i; /* @write */
}
