/* crash: SIGSEGV; target: button->label */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct button { char label[8]; void (*pressed)(void); };

static void beep(void) { puts("beep"); }

int main(void)
{
    struct button *button = malloc(sizeof *button);
    button->pressed = beep;
#ifdef FIXED
    const char *label = "Cancel";
#else
    const char *label = "Cancel all";
#endif
    strcpy(button->label, label); /* @write */
    button->pressed();
    return 0;
}
