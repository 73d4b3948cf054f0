/* target: person.name; declared: 4; written: 7; victim: person.age */
#include <iostream>
#include <sstream>

int main()
{
#ifdef FIXED
    struct { char name[16]; int age; } person = { "", -1 };
#else
    struct { char name[4]; int age; } person = { "", -1 };
#endif
    std::istringstream input("Esther 41");

    input >> person.name; /* @write */
    std::cout << person.age << '\n';
}
