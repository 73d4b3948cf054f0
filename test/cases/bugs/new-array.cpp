/* target: values; declared: 40; written: 44; kind: heap-overflow */
#include <cstdio>

int main()
{
    const int count = 10;
#ifdef FIXED
    int *values = new int[count + 1];
#else
    int *values = new int[count];
#endif
    for (int i = 1; i <= count; i++)
        values[i] = i; /* @write */
    std::printf("%d\n", values[1]);
    std::fflush(stdout);
    delete[] values;
}
