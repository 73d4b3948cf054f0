/* target: app.settings; declared: 9; written: 16; victim: app.workers; kind: layout-conflict; with: parts/two-layouts-library.c; scan: yes */
/* Packing is left on when the library's header is read. */
#include <stdio.h>

#pragma pack(push, 1)
struct wire { char tag; int length; };
#ifdef FIXED
#pragma pack(pop)
#endif
#include "parts/two-layouts.h"

int main(void)
{
    struct { struct settings settings; int workers; int spare; } app = { { 1, 2 }, 4, 0 };

    reset_settings(&app.settings); /* @write */
    printf("%d\n", app.workers);
    return 0;
}
