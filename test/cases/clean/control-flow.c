/* flags: -fstack-protector-all */
/* Frames that come and go in unusual ways. */
#include <alloca.h>
#include <setjmp.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static jmp_buf retry;
static struct { char text[4]; volatile sig_atomic_t signals; } state;

static void on_signal(int number) { state.signals += number; }
static void interrupted(char *text) { memset(text, 'i', 4); raise(SIGUSR1); }
static void give_up(char *text) { text[0] = 'g'; longjmp(retry, 1); }
static int compare(const void *a, const void *b) { return *(const int *)a - *(const int *)b; }

static int nest(char *outer, int depth)
{
    char inner[8];
    char *scratch = alloca(depth + 1);

    memset(scratch, 0, depth + 1);
    memset(outer, depth, 8);
    return depth == 0 ? 0 : nest(inner, depth - 1) + inner[0];
}

static void set_all(int count, ...)
{
    va_list targets;

    va_start(targets, count);
    while (count-- > 0)
        *va_arg(targets, int *) = count;
    va_end(targets);
}

int main(void)
{
    char text[8];
    int values[3] = { 3, 1, 2 }, first, second;
    volatile int attempts = 0;

    signal(SIGUSR1, on_signal);
    interrupted(state.text);
    setjmp(retry);
    if (attempts++ < 2)
        give_up(text);
    qsort(values, 3, sizeof values[0], compare);
    set_all(2, &first, &second);
    printf("%d %d\n", nest(text, 3), first + second);
    return 0;
}
