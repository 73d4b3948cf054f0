/* Bare names in methods, temporaries that share slots, and >> as shift and as extraction. */
#include <iostream>
#include <sstream>
#include <string>
#include <vector>

struct Big {
    long v[8];
    long last;

    Big()
    {
        last = 1;
        v[7] = 2;
    }

    int get() const { return 1; }
};

struct Counter {
    static int total;
    int own;

    void add(int own2)
    {
        total = total + own2;
        own = 2;
    }

    static void reset() { total = 0; }
};

int Counter::total;
int global;

namespace ns {
int level;
void set();
}

void ns::set()
{
    level = 2;
    global = 1;
}

struct Base {
    int id;

    virtual void set() { id = 1; }
};

struct V : virtual Base {
    char c;

    void set() override
    {
        id = 2;
        c = 1;
    }
};

struct W : virtual Base {
    long w;
};

struct X : W, V { };

struct Ref {
    int &r;

    union {
        int u;
        char uc;
    };

    unsigned bits : 3;

    void go()
    {
        r = 4;
        u = 1;
        bits = 2;
        auto f = [this] { u = 3; };
        f();
        int uc = 0;
        uc = 9;
    }
};

static Big make()
{
    Big b;
    b.last = 3;
    return b;
}

int main()
{
    for (int i = 0; i < 2; i++) {
        Big().get();
        char small[40];
        small[0] = make().get();
        {
            Big inner;
        }
        char other[33];
        other[1] = 0;
    }
    Counter c;
    c.add(1);
    Counter::reset();
    ns::set();
    X x;
    x.set();
    V v;
    v.set();
    int n;
    Ref r { n };
    r.go();
    std::istringstream in("abc 12 def 3");
    char w[4];
    int k;
    std::string s;
    unsigned flags = 8;
    char *p = w;
    in >> w >> k >> s;
    if (flags >> k)
        k = 0;
    while (in >> k)
        n = k;
    in.clear();
    in.str("xy");
    if (!(in >> p))
        return 1;
    return 0;
}
