/* Locals whose address is taken out of plain sight. */
#include <stdarg.h>
static int *g;

static void done(int *p)
{
    g = p;
    *g = 0;
    *p = 4;
}

#define ADDR(x) (&(x))

static void set(void)
{
    *g = 9;
}

static int sum(int n, ...)
{
    va_list ap;
    va_start(ap, n);
    int *p = va_arg(ap, int *);
    *p = 3;
    va_end(ap);
    return n;
}

int main(void)
{
    int a = 1, b = 2, d = 4;
    {
        __attribute__((cleanup(done))) int c = 3;
        a += c;
    }
    g = ADDR(a);
    set();
    g = a > 100 ? &a : &b;
    set();
    sum(1, &d);
    int *t[] = { &a, &b };
    *t[1] = 4;
    int *lit = &(int) { 5 };
    *lit = 6;
    int later = 0;
    return later;
}
