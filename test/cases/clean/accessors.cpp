/* One-line functions that convert, override or overload, so that their text alone misleads. */
#include <cstddef>

struct Ring {
    int d[4];
    unsigned head;

    int &operator[](unsigned i) { return d[(head + i) % 4]; }

    int &back() { return d[3]; }

    int *data() { return d; }
};

struct One {
    int d[4];

    int &operator[](int i) { return d[i - 1]; }
};

struct Big : One {
    int e[8];

    int &operator[](int i) { return e[i]; }
};

struct Base {
    int a[2];
    virtual int &at(int i);
};

int &Base::at(int i)
{
    return a[i];
}

struct Der : Base {
    int b[8];

    int &at(int i) override { return b[i]; }
};

static unsigned char low(int v)
{
    return v;
}

static int wrap(unsigned char v)
{
    return v;
}

static int pick(int v)
{
    return v;
}

static int pick(long v)
{
    return 0;
}

static int idx(int x, int y)
{
    return y * 3 + x;
}

template <class T> T half(T v)
{
    return v / 2;
}

static int idx2(int i)
{
    return i;
}

namespace a {
static int f(int i)
{
    return i;
}
}

namespace b {
int f(int i);
}

struct S {
    int t[2];
    int idx2(int i);

    void go() { t[idx2(9)] = 1; }
};

int S::idx2(int i)
{
    i = 0;
    return i;
}

int main()
{
    Ring r { };
    r.head = 3;
    int t[256], c[9];
    One o;
    Big big;
    Der d;
    Base *p = &d;
    S s;
    r[7] = 1;
    r.back() = 2;
    r.data()[3] = 1;
    o[4] = 1;
    big[7] = 1;
    p->at(7) = 1;
    t[low(1000)] = 1;
    t[wrap(1000)] = 1;
    c[pick(100L)] = 1;
    c[idx(2, 2)] = 1;
    c[half(16)] = 1;
    c[b::f(100)] = 1;
    s.go();
    return 0;
}

int b::f(int i)
{
    i = 0;
    return i;
}
