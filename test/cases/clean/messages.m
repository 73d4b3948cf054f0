/* Methods with out-parameters and instance variables, used correctly. */
#import <Foundation/NSObject.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

@interface Narrow : NSObject {
    char title[8];
    int edits;
}
- (void)getCount:(uint32_t *)count;
- (void)copyInto:(char *)text;
- (int)retitle;
@end

@interface Wide : NSObject
- (void)getCount:(uint64_t *)count;
@end

@implementation Narrow
- (void)getCount:(uint32_t *)count { *count = 1; }
- (void)copyInto:(char *)text { memset(text, 't', 8); edits++; }
- (int)retitle
{
    [self copyInto:title];
    return edits;
}
@end

@implementation Wide
- (void)getCount:(uint64_t *)count { *count = 2; }
@end

int main(void)
{
    Narrow *narrow = [Narrow new];
    Wide *wide = [Wide new];
    uint32_t small = 0;
    uint64_t large = 0;

    [narrow getCount:&small];
    [wide getCount:&large];
    printf("%u %d\n", small + (unsigned)large, [narrow retitle]);
    return 0;
}
