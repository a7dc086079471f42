#include "gateway/remote/twin_filter.h"

#include <string.h>

#define TWIN_WINDOW SECONDS(1)

bool twin_filter_is_second(struct twin_filter *filter, enum port_id line,
                           const struct can_message *frame, monotime_t now)
{
    for (size_t i = 0; i < TWIN_FILTER_FRAMES; i++) {
        struct single_frame *single = &filter->singles[i];
        if (now < single->expires_at && single->line != line && single->frame.id == frame->id &&
            memcmp(single->frame.data, frame->data, sizeof frame->data) == 0) {
            single->expires_at = 0;
            return true;
        }
    }
    filter->singles[filter->next] = (struct single_frame){*frame, line, now + TWIN_WINDOW};
    filter->next = (filter->next + 1) % TWIN_FILTER_FRAMES;
    return false;
}
