/* target: peer.address; declared: 4; written: 16; victim: peer.port; scan: yes */
#include <arpa/inet.h>
#include <stdio.h>

struct peer {
#ifdef FIXED
    struct in6_addr address;
#else
    struct in_addr address;
#endif
    int port;
    long long seen;
};

int main(void)
{
    struct peer peer = { .port = 80 };

    inet_pton(AF_INET6, "2001:db8::1", &peer.address); /* @write */
    printf("%d\n", peer.port);
    return 0;
}
