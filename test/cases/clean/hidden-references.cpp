/* Locals that operators and conversions bind to references. */
#include <cstdio>

struct Ar {
    int *last;

    Ar &operator&(int &v)
    {
        last = &v;
        return *this;
    }

    Ar &operator,(long &v)
    {
        last = (int *)&v;
        return *this;
    }

    Ar &operator<<(int &v)
    {
        last = &v;
        return *this;
    }

    int &operator[](int &v)
    {
        last = &v;
        return v;
    }

    void operator=(int &v) { last = &v; }

    void poke() { *last += 5; }
};

struct Keep {
    int *p;

    Keep(int &v)
        : p(&v)
    {
    }
};

static int *g;

static void hold(const int &v)
{
    g = const_cast<int *>(&v);
}

static void poke()
{
    *g += 1;
}

int main()
{
    Ar ar;
    int a = 1, b = 2, c = 3, d = 4, e = 5, f = 6, h = 7, i = 8, j = 1;
    long l = 1;
    ar & a;
    ar.poke();
    ar << b;
    ar.poke();
    ar[c];
    ar.poke();
    ar = d;
    ar.poke();
    ar, l;
    ar.poke();
    Keep k(e);
    *k.p = 1;
    Keep m = f;
    *m.p = 1;
    hold(h);
    poke();
    int &r = i;
    g = &r;
    poke();
    auto fn = [&] { g = &j; };
    fn();
    poke();
    std::printf("%p\n", (void *)g);
    return 0;
}
