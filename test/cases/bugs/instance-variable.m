/* target: code; declared: 4; written: 7; victim: retries; ask: request->retries */
#import <Foundation/NSObject.h>
#include <stdio.h>
#include <string.h>

@interface Request : NSObject {
@public
#ifdef FIXED
    char code[8];
#else
    char code[4];
#endif
    int retries;
}
- (void)setCode:(const char *)text;
@end

@implementation Request
- (void)setCode:(const char *)text
{
    strcpy(code, text); /* @write */
}
@end

int main(void)
{
    Request *request = [Request new];

    request->retries = 3;
    [request setCode:"ABCDEF"];
    printf("%d\n", request->retries);
    return 0;
}
