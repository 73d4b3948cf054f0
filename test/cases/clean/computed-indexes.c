/* Indexes from calls that also, and rightly, change what lies beside the array. */
#include <ctype.h>
#include <signal.h>
#include <stdlib.h>
static int before, counts[26], after;
static int calls;

static int slot(int c)
{
    calls++;
    after++;
    before++;
    return c % 26;
}

static int via(int *p)
{
    ++*p;
    return 1;
}

struct s {
    int n;
    int h[4];
    int m;
};
static struct s *self;

static int poke(void)
{
    self->n++;
    self->m++;
    return 2;
}

static volatile sig_atomic_t got;
static int hits[4];
static int plain;

static void on(int s)
{
    got = 1;
    plain++;
}

static int fire(void)
{
    raise(SIGUSR1);
    return 1;
}

static int (*hook)(int) = slot;

int main(void)
{
    int a = 0, t[4] = { 0 }, b = 0;
    int *keep = &b;
    struct s s = { 0 };
    self = &s;
    counts[slot('a')]++;
    counts[hook('b')]++;
    t[via(&a)] = 1;
    t[via(keep)] = 1;
    s.h[poke()] = 3;
    self->h[poke()] = 3;
    t[toupper('a') - 'A'] = a++;
    a = t[abs(-1)] = 2;
    t[(b = abs(2))] = 2;
    signal(SIGUSR1, on);
    hits[fire()] = 1;
    hits[raise(SIGUSR1)] = 1;
    for (int i = 0; i < 4; i++)
        t[abs(i)] = i, a += i;
    return 0;
}
