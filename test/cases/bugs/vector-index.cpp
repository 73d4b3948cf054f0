/* target: totals; declared: 12; written: 16; kind: heap-overflow */
#include <cstdio>
#include <vector>

int main()
{
#ifdef FIXED
    std::vector<int> totals(4);
#else
    std::vector<int> totals(3);
#endif
    for (int month = 1; month <= 3; month++)
        totals[month] = month; /* @write */
    std::printf("%d\n", totals[1]);
}
