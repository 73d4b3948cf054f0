/* target: limits.open_files; declared: 4; written: 8; victim: limits.processes; scan: yes */
/* Nothing at the call says how wide the result is. */
#include <stdint.h>
#include <stdio.h>

struct limits {
#ifdef FIXED
    uint64_t open_files;
#else
    uint32_t open_files;
#endif
    int32_t processes;
};

static int query(int key, void *result)
{
    if (key == 1)
        *(uint64_t *)result = 1024;
    return 0;
}

int main(void)
{
    struct limits limits = { 0, 50 };

    query(1, &limits.open_files); /* @write */
    printf("%d\n", limits.processes);
    return 0;
}
