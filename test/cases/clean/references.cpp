// Variables that change through references, captures and overloaded operators.
#include <cstring>
#include <functional>
#include <iostream>
#include <sstream>

struct Counter {
    int &target;
    void fill(char *text) { std::memset(text, 'c', 8); target++; }
};

static void fill_and_count(char *text, int &count) { std::memset(text, 'a', 8); count++; }
static void run(char *text, const std::function<void()> &action) { std::memset(text, 'b', 8); action(); }
static void get(int *out) { *out = 1; }
static void get(long long *out) { *out = 2; }
static void get(short *out) { *out = 3; }

int main()
{
    int above = 0;
    char text[8] = "";
    int below = 0;
    long long wide = 0;
    short narrow = 0;

    fill_and_count(text, above);
    run(text, [&] { above++; below++; });
    Counter counter{ below };
    counter.fill(text);
    std::istringstream("ab 5 6") >> text >> above >> below;
    get(&above);
    get(&wide);
    get(&narrow);
    std::cout << above + below + wide + narrow << '\n';
}
