// The standard library at work, with exceptions and placement new.
#include <algorithm>
#include <array>
#include <cstdio>
#include <cstring>
#include <map>
#include <memory>
#include <new>
#include <stdexcept>
#include <string>
#include <vector>

struct Point { int x, y; };

static void fail(char *text) { text[0] = 'f'; throw std::runtime_error("no"); }

int main()
{
    std::vector<int> numbers(5);
    std::array<char, 8> fixed{};
    std::map<std::string, int> counts;
    std::string text(40, ' ');
    auto owned = std::make_unique<char[]>(10);
    alignas(Point) unsigned char storage[2 * sizeof(Point)];
    char plain[8];

    for (int i = 0; i < 5; i++)
        numbers[i] = 5 - i;
    std::sort(numbers.begin(), numbers.end());
    std::memcpy(fixed.data(), "1234567", 8);
    fixed[7] = 0;
    std::snprintf(&text[0], text.size(), "%s", fixed.data());
    std::memset(owned.get(), 0, 10);
    counts["a"] += 1;
    std::fill(plain, plain + 8, 'p');
    Point *points = new (storage) Point[2];
    points[1].y = 2;
    for (int i = 0; i < 2; i++) {
        try {
            fail(plain);
        } catch (const std::exception &) {
            counts["failures"]++;
        }
    }
    std::printf("%d %d\n", numbers[0], points[1].y);
}
