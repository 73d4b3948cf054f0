/* target: game.lives.items; declared: 12; written: 16; victim: game.score */
#include <cstdio>

template <class T, int N> struct Fixed {
    T items[N];
    T &operator[](int index) { return items[index]; }
};

struct Game {
    Fixed<int, 3> lives;
    int score = 9;
};

int main()
{
    Game game;
#ifdef FIXED
    int last = 2;
#else
    int last = 3;
#endif

    game.lives[last] = 0; /* @write */
    std::printf("%d\n", game.score);
}
