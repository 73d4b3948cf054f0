/* target: size_; declared: 4; written: 8; victim: capacity_; ask: buffer.capacity_; scan: yes */
#include <cstddef>
#include <cstdint>
#include <cstdio>

static void measure(std::size_t *out) { *out = 5; }

class Buffer {
public:
    void refresh()
    {
        measure(reinterpret_cast<std::size_t *>(&size_)); /* @write */
    }
    unsigned capacity() const { return capacity_; }

private:
#ifdef FIXED
    std::size_t size_ = 0;
#else
    std::uint32_t size_ = 0;
#endif
    std::uint32_t capacity_ = 64;
};

int main()
{
    Buffer buffer;
    buffer.refresh();
    std::printf("%u\n", buffer.capacity());
}
