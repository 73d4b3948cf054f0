/* The right side of an assignment runs first, and moves the left. */
struct P {
    int n = 0;
    int *d = nullptr;

    int &back() { return d[n - 1]; }

    int more()
    {
        delete[] d;
        d = new int[++n];
        return 1;
    }
};

struct Q {
    int t[4];
    int pos = 4;

    int reset()
    {
        pos = 0;
        return 7;
    }

    int cur() const { return pos; }

    void go()
    {
        t[pos] = reset();
        pos = 4;
        t[cur()] = reset();
    }
};

int main()
{
    P p;
    for (int i = 0; i < 5; i++) {
        p.back() = p.more();
    }
    Q q;
    q.go();
    return 0;
}
