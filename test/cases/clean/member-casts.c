/* Members whose address is cast and handed on for a run of members. */
#include <arpa/inet.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/select.h>
#include <unistd.h>

struct hdr {
    uint8_t ver, type;
    uint16_t len;
    uint32_t id;
};

struct pair {
    int r, w;
};

struct six {
    uint64_t hi, lo;
};

static void words(uint32_t *p, size_t n)
{
    while (n--)
        *p++ = 7;
}

static void zero(void *p, size_t n)
{
    memset(p, 0xff, n);
}

struct obj {
    int refs;
    int state;
};

static void *run(void *p)
{
    ((struct obj *)p)->state = 2;
    ((struct obj *)p)->refs = 2;
    return 0;
}

int main(void)
{
    struct hdr h = { 0 };
    struct pair p;
    struct six a;
    void (*fp)(uint32_t *, size_t) = words;
    void (*z)(void *, size_t) = zero;
    words((uint32_t *)&h.ver, 2);
    memset(&h, 0, sizeof h);
    fp((uint32_t *)&h.ver, sizeof h / 4);
    z((void *)&h.ver, sizeof h);
    memset(&h, 0, sizeof h);
    z((void *)&h.type, sizeof(struct hdr) - 1);
    pipe(&p.r);
    inet_pton(AF_INET6, "::1", &a.hi);
    struct obj o = { 0 };
    void *(*r)(void *) = run;
    r((void *)&o);
    int n = 3;
    {
        double m[n][n];
        m[2][2] = 1;
        char line[n * 4];
        snprintf(line, sizeof line, "%d", 1234567);
    }
    fd_set *big = calloc(1, 512);
    FD_SET(2000, big);
    return 0;
}
