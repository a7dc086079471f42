/* Writes whose outcome comes later, as with an SDO. One is under way for each point. Those that
 * arrive meanwhile share the next transfer, which carries the newest value. */
#pragma once

#include "gateway/runtime/write_rules.h"

struct confirmed_writes;

/* Called once for each write that was taken, with its request and place in it. */
typedef void (*confirmed_fn)(void *context, struct request *request, size_t item,
                             const struct outcome *outcome);

struct confirmed_writes *confirmed_writes_create(const struct write_rules *rules,
                                                 const struct service_context *context,
                                                 confirmed_fn done, void *done_context);

/* Fails the writes that still wait. */
void confirmed_writes_destroy(struct confirmed_writes *writes);

/* How many more can be taken. */
size_t confirmed_writes_room(const struct confirmed_writes *writes);

void confirmed_writes_take(struct confirmed_writes *writes, const struct point *point,
                           const struct point_write *write, struct request *request, size_t item,
                           monotime_t now);

monotime_t confirmed_writes_poll(struct confirmed_writes *writes, monotime_t now);
