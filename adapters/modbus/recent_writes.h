/* The values that Modbus clients have just written. The write path spaces a point's frames, so the
 * image can lag behind a write that was acknowledged. A mask write that started from the image
 * would then undo that write, and function 23 would read back the old value. */
#pragma once

#include "gateway/image/catalog.h"
#include "gateway/image/request.h"
#include "gateway/image/sample.h"

struct recent_writes;

/* `capacity` is the image's. */
struct recent_writes *recent_writes_create(size_t capacity);
void recent_writes_destroy(struct recent_writes *writes);

/* For a request that has succeeded. */
void recent_writes_note(struct recent_writes *writes, const struct request *request,
                        monotime_t now);

/* Puts the written value into a sample that is older than the write. */
void recent_writes_apply(const struct recent_writes *writes, const struct catalog *catalog,
                         struct sample *sample, monotime_t now);
