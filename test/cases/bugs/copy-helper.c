/* target: user.name; declared: 8; written: 11; victim: user.role */
/* A helper walks a pointer, so only the caller knows which member it was given. */
#include <stdio.h>

struct user {
#ifdef FIXED
    char name[16];
#else
    char name[8];
#endif
    int role;
};

static void copy_text(char *to, const char *from)
{
    while (*from)
        *to++ = *from++;
    *to = '\0';
}

int main(void)
{
    struct user user = { .role = 0x010203 };

    copy_text(user.name, "maximilian"); /* @write */
    printf("%d\n", user.role);
    return 0;
}
