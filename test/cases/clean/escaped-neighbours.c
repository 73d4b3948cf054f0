/* Neighbours that change during a call because their addresses were given out. */
#include <stdio.h>
#include <string.h>

struct sink { char *text; int *count; };
struct record { char name[8]; int revision; };

static struct sink registered;
static struct record *current;
static char label[8] = "a";
static int label_changes = 1;

static void enrol(int *count) { registered.count = count; }
static void enrol_indirectly(int *count) { enrol(count); }
static void fill(char *text) { memset(text, 'z', 8); ++*registered.count; }
static void count_change(void) { label_changes++; }
static void relabel(char *text) { memset(text, 'y', 8); count_change(); }
static void rename_current(char *name) { memset(name, 'x', 8); current->revision++; }
static void fill_both(char *text, int *count) { memset(text, 'w', 8); *count = 4; }

int main(void)
{
    int above = 0;
    char text[8] = "";
    int below = 0;
    struct record record = { "", 1 };
    void (*callback)(char *) = relabel;

    enrol_indirectly(&above);
    fill(text);
    enrol(&below);
    fill(text);
    relabel(label);
    callback(label);
    current = &record;
    rename_current(record.name);
    fill_both(record.name, &record.revision);
    printf("%d %d %d %d\n", above, below, label_changes, record.revision);
    return 0;
}
