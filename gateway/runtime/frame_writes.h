/* Writes that go out as a frame and get no answer: their spacing, repeats and hold. */
#pragma once

#include "gateway/runtime/write_rules.h"

struct frame_writes;

struct frame_writes *frame_writes_create(const struct write_rules *rules,
                                         const struct service_context *context);
void frame_writes_destroy(struct frame_writes *writes);

/* Takes one checked write of the request, and notes there whether it was a change. False sets the
 * request's outcome. */
bool frame_writes_take(struct frame_writes *writes, const struct point *point,
                       const struct point_write *write, struct request *request, monotime_t now);

monotime_t frame_writes_poll(struct frame_writes *writes, monotime_t now);

/* Drops the held and waiting values that the rules no longer allow. */
void frame_writes_review(struct frame_writes *writes, monotime_t now);
void frame_writes_drop_all(struct frame_writes *writes, monotime_t now);
