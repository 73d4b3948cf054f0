/* target: peer.address; declared: 16; written: 24; victim: peer.id */
/* A struct sockaddr is too small for most addresses. */
#include <stdio.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

int main(void)
{
#ifdef FIXED
    struct { struct sockaddr_storage address; long long id; char notes[120]; } peer = { .id = 9 };
#else
    struct { struct sockaddr address; long long id; char notes[120]; } peer = { .id = 9 };
#endif
    struct sockaddr_un own = { AF_UNIX, "" };
    socklen_t length = sizeof(struct sockaddr_storage);
    int end = socket(AF_UNIX, SOCK_DGRAM, 0);

    snprintf(own.sun_path + 1, 22, "%08d-peer-address", getpid());
    if (bind(end, (struct sockaddr *)&own, 24) != 0)
        return 2;
    getsockname(end, (struct sockaddr *)&peer.address, &length); /* @write */
    printf("%lld\n", peer.id);
    return 0;
}
