/* Tables of strings that are filled by row and as a whole. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

union u {
    char rows[2][4];
    char all[8];
};

struct o {
    int n;
    char one[1][4];
};

struct r {
    int id;
    char name[1];
};

int main(void)
{
    char names[3][4];
    char (*p)[4] = malloc(12);
    union u u;
    struct o *o = malloc(64);
    struct r *r = malloc(64);
    strcpy(names[2], "Bob");
    strcpy(p[2], "Al");
    strcpy(&names[0][0], "whole table");
    strcpy((char *)names, "whole table");
    snprintf(names[0], sizeof names, "%s", "whole table");
    strcpy(u.all, "1234567");
    strcpy(o->one[3], "abc");
    strcpy(r[0].name, "a long name");
    return 0;
}
