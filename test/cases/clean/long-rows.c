/* Variable-length arrays, indexed far from their start. LLDB gives those of gcc a small length of its own. */
static void mark(int length, int cells[length][length])
{
    cells[3][22] = 4;
}

static int sum_of(int length)
{
    int row[length];
    int table[length][length];
    row[20] = 1;
    table[20][21] = 2;
    mark(length, table);
    return row[20] + table[20][21];
}

int main(void)
{
    return sum_of(24) - 3;
}
