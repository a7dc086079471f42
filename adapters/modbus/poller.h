/* Waits for many descriptors, at a cost that does not grow with their number. */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <sys/epoll.h>

#include "gateway/base/monotime.h"

/* It must stay in place until the poller_wait() in which it was last watched has returned, and can
 * be called once more within that wait. Closing the descriptor ends the watch. */
struct watch {
    void *context;
    void (*ready)(void *context, uint32_t events, monotime_t now);
};

/* `poller` is an epoll descriptor, and `events` are EPOLLIN and the like. False with errno set. */
bool poller_add(int poller, int descriptor, uint32_t events, struct watch *watch);
void poller_change(int poller, int descriptor, uint32_t events, struct watch *watch);

/* Waits until something is ready or the deadline has come, and calls the watches. */
void poller_wait(int poller, monotime_t deadline, monotime_t now);
