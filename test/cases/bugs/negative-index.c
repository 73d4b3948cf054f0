/* target: line.text; declared: 8; written: 1; victim: line.kind */
/* Trimming the newline of an empty line. */
#include <stdio.h>
#include <string.h>

int main(void)
{
    struct { char kind; char text[8]; } line = { 'c', "" };

#ifdef FIXED
    strcpy(line.text, "\n");
#endif
    line.text[strlen(line.text) - 1] = '\0'; /* @write */
    printf("%d\n", line.kind);
    return 0;
}
