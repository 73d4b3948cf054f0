/* target: shape; declared: 4; written: 8 */
#include <cstdio>

struct Shape {
    int sides = 0;
};

struct Circle : Shape {
    int radius = 0;

    void grow()
    {
        radius = 42; /* @write */
    }
};

int main()
{
    int before = 1;
#ifdef FIXED
    Circle shape;
#else
    Shape shape;
#endif
    int after = 2;

    static_cast<Circle *>(&shape)->grow();
    std::printf("%d %d\n", before, after);
}
