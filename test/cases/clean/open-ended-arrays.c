/* Arrays that are longer than their type says. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct modern { size_t length; char text[]; };
struct classic { int length; char text[1]; };
struct roomy { int length; char text[4]; };
struct gnu { int length; int items[0]; };

int main(void)
{
    struct modern *modern = malloc(sizeof *modern + 20);
    struct classic *classic = malloc(sizeof *classic + 20);
    struct roomy *roomy = malloc(sizeof *roomy + 20);
    struct gnu *gnu = malloc(sizeof *gnu + 5 * sizeof(int));
    struct { struct classic head; char rest[20]; } local = { { 0, "" }, "" };
    _Alignas(8) char storage[64];
    struct roomy *placed = (struct roomy *)storage;

    strcpy(modern->text, "nineteen characters");
    strcpy(classic->text, "nineteen characters");
    strcpy(roomy->text, "nineteen characters");
    strcpy(placed->text, "nineteen characters");
    memcpy(local.head.text, "twelve bytes", 12);
    for (int i = 0; i < 5; i++)
        gnu->items[i] = i;
    printf("%s %d\n", classic->text, gnu->items[4]);
    return 0;
}
