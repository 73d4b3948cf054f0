/* target: account->owner; declared: 8; written: 12; victim: account->balance */
/* The write stays inside the block, so a heap checker sees nothing. */
#include <stdio.h>
#include <stdlib.h>

struct account { char owner[8]; int balance; int limit; };

#ifdef FIXED
#define ROOM sizeof account->owner
#else
#define ROOM 16
#endif

static void rename_owner(struct account *account, const char *name)
{
    snprintf(account->owner, ROOM, "%s", name); /* @write */
}

int main(void)
{
    struct account *account = calloc(1, sizeof *account);

    account->balance = 100;
    rename_owner(account, "bartholomew");
    printf("%d\n", account->balance);
    free(account);
    return 0;
}
