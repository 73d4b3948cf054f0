/* The library's out-parameters, used as documented. */
#include <arpa/inet.h>
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/select.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <time.h>
#include <unistd.h>

int main(void)
{
    int ends[2], waiting, type;
    socklen_t length = sizeof type;
    struct sockaddr_un address;
    struct in6_addr six;
    struct stat status;
    struct tm parts;
    char path[PATH_MAX], text[INET6_ADDRSTRLEN], reply[8], *rest;
    time_t now;
    fd_set readable;

    socketpair(AF_UNIX, SOCK_STREAM, 0, ends);
    getsockopt(ends[0], SOL_SOCKET, SO_TYPE, &type, &length);
    length = sizeof address;
    getsockname(ends[0], (struct sockaddr *)&address, &length);
    write(ends[1], "abc", 3);
    FD_ZERO(&readable);
    FD_SET(ends[0], &readable);
    ioctl(ends[0], FIONREAD, &waiting);
    read(ends[0], reply, sizeof reply);
    inet_pton(AF_INET6, "::1", &six);
    inet_ntop(AF_INET6, &six, text, INET6_ADDRSTRLEN);
    getcwd(path, PATH_MAX);
    stat(path, &status);
    time(&now);
    gmtime_r(&now, &parts);
    errno = 0;
    strtol("12x", &rest, 10);
    snprintf(reply, sizeof reply, "%s", "much too long for it");
    printf("%d %s %s\n", waiting, text, reply);
    return 0;
}
