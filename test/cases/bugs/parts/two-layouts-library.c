#include "two-layouts.h"

void reset_settings(struct settings *settings)
{
    settings->mode = 0;
    settings->limit = 0;
}
