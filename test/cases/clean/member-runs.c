/* One call that is meant to cover several members. */
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

struct session { int id; int sent; short retries; char state; long long bytes; int end; };
struct frame { unsigned char to[6], from[6]; uint16_t type; };
struct box { int left, top, right, bottom; };

static void clear(void *start, size_t size) { memset(start, 0, size); }

int main(void)
{
    struct session session = { 1, 2, 3, 4, 5, 6 }, other = { 9, 8, 7, 6, 5, 4 };
    struct frame frame = { { 0 }, { 0 }, 1 };
    struct box box = { 1, 2, 3, 4 };
    static unsigned char wire[16] = "abcdefghijklmnop";
    FILE *input = fmemopen(wire, sizeof wire, "rb");
    size_t tail = sizeof session - offsetof(struct session, sent);

    memset(&session.sent, 0, offsetof(struct session, end) - offsetof(struct session, sent));
    memcpy(&session.sent, &other.sent, tail);
    memset(&session.sent, 0, (char *)&session.end - (char *)&session.sent);
    memcpy(&session.id, &other, sizeof other);
    clear(&session.sent, tail);
    memcpy(frame.to, wire, sizeof frame.to + sizeof frame.from);
    memcpy(frame.to, wire + 1, 2 * sizeof frame.to);
    memcpy(frame.to, wire + 2, sizeof frame);
    memset(&box.left, 0, 8);
    memset(&box.top, 1, 3 * sizeof(int));
    fread(&box.left, sizeof(int), 4, input);
    printf("%d %d %d\n", session.end, frame.type, box.bottom);
    return 0;
}
