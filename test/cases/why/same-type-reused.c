/* ask: fresh->score; kind: use-after-free; verdict: stray */
/* The block goes to another object of the same type, so only the pointer's age tells. */
#include <stdio.h>
#include <stdlib.h>

struct player { long id, level, lives, score; };

static void reward(struct player *player)
{
    player->score += 5; /* @write */
}

int main(void)
{
    struct player *leader = malloc(sizeof *leader);
    leader->score = 0;
    free(leader);
    struct player *fresh = malloc(sizeof *fresh);
#ifdef FIXED
    leader = fresh;
#endif
    fresh->score = 1;
    reward(leader);
    printf("%ld\n", fresh->score); /* @seen */
    return 0;
}
