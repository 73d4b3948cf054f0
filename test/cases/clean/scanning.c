/* Formats that match their arguments. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

int main(void)
{
    signed char tiny; short little; int plain, used; long big; size_t size; uint64_t wide; uint16_t port;
    float single; double real; long double extended; char letter, word[6], set[4], pair[2], *made;
    unsigned char mac[2];
    char untouched[4] = { 'a', 'b', 'c', 'd' };
    const char *format = "%*d %% %d";

    sscanf("1 2 3 4 5", "%hhd %hd %d %ld %zu%n", &tiny, &little, &plain, &big, &size, &used);
    sscanf("6 7", "%" SCNu64 " %" SCNu16, &wide, &port);
    sscanf("1 2 3", "%f %lf %Lf", &single, &real, &extended);
    sscanf("x elephant", "%c %5s", &letter, word);
    sscanf("]%d,zz", "%3[]%d],%2c", set, pair);
    sscanf("0a:0b", "%hhx:%hhx", &mac[0], mac + 1);
    sscanf("8 % 9", format, &plain);
    sscanf("1 2", "%2$d %1$hd", &little, &plain);
    sscanf("", "%s", untouched);
    sscanf("text", "%ms", &made);
    printf("%s %s %s\n", word, set, made);
    return 0;
}
