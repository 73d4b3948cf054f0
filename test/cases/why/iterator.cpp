/* ask: chart.scale; target: chart.points; verdict: stray */
/* The store is deep in the standard library, through an iterator. */
#include <algorithm>
#include <cstdio>
#include <vector>

struct Chart { int points[4]; int scale; };

int main()
{
#ifdef FIXED
    std::vector<int> samples{1, 2, 3, 4};
#else
    std::vector<int> samples{1, 2, 3, 4, 5};
#endif
    Chart chart{{}, 100};
    std::transform(samples.begin(), samples.end(), chart.points, [](int it) { return 2 * it; }); /* @write */
    std::printf("%d\n", chart.scale); /* @seen */
}
