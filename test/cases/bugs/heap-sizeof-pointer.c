/* target: node; declared: 8; written: 16; kind: heap-overflow */
/* The size of the pointer, not of what it points to. */
#include <stdio.h>
#include <stdlib.h>

struct node { struct node *next; long long weight; };

int main(void)
{
#ifdef FIXED
    struct node *node = malloc(sizeof *node);
#else
    struct node *node = malloc(sizeof node);
#endif

    node->next = NULL;
    node->weight = 3; /* @write */
    printf("%lld\n", node->weight);
    free(node);
    return 0;
}
