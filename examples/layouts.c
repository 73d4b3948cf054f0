/* Things to look at in the Memory Layout view. Set a breakpoint on the last line. */
#include <netinet/in.h>
#include <semaphore.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>

struct job {
    char state;
    long id;
    unsigned urgent : 1, attempts : 4;
    struct job *next;
};

int main(void)
{
    /* In the view, right-click wire, choose Decode As… and pick struct message. */
    unsigned char wire[16] = { 'C', 'S', 0, 5, 0, 0, 0, 42, 'h', 'e', 'l', 'l', 'o' };
    struct job job = { 'r', 7, 1, 3, &job };
    struct sockaddr_storage peer = { 0 };
    struct sockaddr_in address = { AF_INET, htons(8080), { htonl(INADDR_LOOPBACK) }, { 0 } };
    sem_t slots;

    memcpy(&peer, &address, sizeof address);
    sem_init(&slots, 0, 3);
    return printf("%ld %c\n", job.id, wire[0]) < 0;
}
