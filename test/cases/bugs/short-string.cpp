/* target: user.name; declared: 16; written: 20; victim: user.quota; clang: -fstandalone-debug */
/* A short string keeps its text inside itself, so what runs past it lands in the next member. */
#include <cstdio>
#include <cstring>
#include <string>

static struct {
    std::string name = "guest";
    int quota = 10;
} user;

int main()
{
    const char *given = "an administrator too";
#ifdef FIXED
    user.name.resize(20);
#endif
    std::memcpy(user.name.data(), given, std::strlen(given)); /* @write */
    std::printf("%d\n", user.quota);
}
