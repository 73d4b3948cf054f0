/* Long chains of one-line functions, which must not make the analysis blow up. */
#include <cstring>

struct N {
    N *n;
    int v[4];
    char name[8];

    N &next() { return *n; }

    N *ptr() { return n; }

    N &self() { return *this; }

    N &operator[](int) { return *n; }
};

int main()
{
    N a;
    a.n = &a;
    a.next().next().next().next().next().next().next().next().next().next().next().next().v[3] = 1;
    a.ptr()->ptr()->ptr()->ptr()->ptr()->ptr()->ptr()->ptr()->ptr()->ptr()->ptr()->ptr()->v[3] = 1;
    a[0][0][0][0][0][0][0][0][0][0][0][0].v[0] = 1;
    std::strcpy(a.self().self().self().self().self().self().self().self().self().self().name, "x");
    return 0;
}
