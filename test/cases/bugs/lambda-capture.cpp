/* target: stats.buckets; declared: 16; written: 20; victim: stats.total */
#include <cstdio>

struct Stats { int buckets[4]; int total; };

int main()
{
    Stats stats{ {}, 100 };
    auto record = [&](int bucket) {
        stats.buckets[bucket] += 1; /* @write */
    };
    record(0);
#ifdef FIXED
    record(3);
#else
    record(4);
#endif
    std::printf("%d\n", stats.total);
}
