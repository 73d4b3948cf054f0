// Members that change through `this`, bases and templates.
#include <cstdint>
#include <cstdio>
#include <cstring>

struct Named {
    char name[8] = "";
    int renames = 0;
    virtual ~Named() = default;
    virtual void write(char *to) { std::memset(to, 'n', 8); renames++; }
    void rename() { write(name); }
};

struct Sized { std::uint32_t size = 0; };

struct File : Sized, Named {
    void write(char *to) override { std::memset(to, 'f', 8); renames += 2; size++; }
    void read(int, void *out, int) { *static_cast<char *>(out) = 1; }
    void poll() { char flag; read(0, &flag, 64); }
};

template <typename T> void zero(T *value) { *value = 0; }
template <typename T> void load(T &value, const char *from) { std::memcpy(&value, from, sizeof(T)); }

template <int N> struct Ring {
    int items[N];
    int next = 0;
    void push(int item) { items[next++ % N] = item; }
};

int main()
{
    File file;
    Named &named = file;
    std::uint16_t small = 1;
    std::uint64_t large = 1;
    Ring<2> two;
    Ring<5> five;

    named.rename();
    named.write(file.name);
    file.poll();
    zero(&large);
    zero(&small);
    load(large, "12345678");
    load(small, "12");
    for (int i = 0; i < 6; i++) {
        two.push(i);
        five.push(i);
    }
    std::printf("%d %u\n", file.renames, file.size);
}
