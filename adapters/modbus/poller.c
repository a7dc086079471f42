#include "adapters/modbus/poller.h"

#include "gateway/base/clock.h"

enum { EVENTS_AT_ONCE = 128 };

bool poller_add(int poller, int descriptor, uint32_t events, struct watch *watch)
{
    struct epoll_event event = {.events = events, .data.ptr = watch};
    return epoll_ctl(poller, EPOLL_CTL_ADD, descriptor, &event) == 0;
}

void poller_change(int poller, int descriptor, uint32_t events, struct watch *watch)
{
    struct epoll_event event = {.events = events, .data.ptr = watch};
    (void)epoll_ctl(poller, EPOLL_CTL_MOD, descriptor, &event);
}

void poller_wait(int poller, monotime_t deadline, monotime_t now)
{
    struct epoll_event events[EVENTS_AT_ONCE];
    const int count = epoll_wait(poller, events, EVENTS_AT_ONCE, clock_timeout_ms(deadline, now));
    for (int i = 0; i < count; i++) {
        const struct watch *watch = events[i].data.ptr;
        /* Read anew each time: it decides whether a value is still good. */
        watch->ready(watch->context, events[i].events, clock_monotonic());
    }
}
