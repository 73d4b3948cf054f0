/* target: usedLength; declared: 4; written: 8; victim: maxLength; scan: yes */
#import <Foundation/NSObject.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

@interface Text : NSObject
- (BOOL)getBytes:(void *)buffer maxLength:(NSUInteger)limit usedLength:(NSUInteger *)used;
@end

@implementation Text
- (BOOL)getBytes:(void *)buffer maxLength:(NSUInteger)limit usedLength:(NSUInteger *)used
{
    *used = limit < 5 ? limit : 5;
    memcpy(buffer, "alpha", *used);
    return YES;
}
@end

int main(void)
{
    static char key[64];
    static Text *text;
    uint32_t maxLength = sizeof key;
#ifdef FIXED
    NSUInteger usedLength = 0;
#else
    uint32_t usedLength = 0;
#endif

    text = [Text new];
    [text getBytes:key maxLength:maxLength usedLength:&usedLength]; /* @write */
    printf("limit=%u used=%u\n", maxLength, (unsigned)usedLength);
    return 0;
}
