/* Stored history: gathers samples and events into about one commit a second, offers them in
 * batches, and carries on through a full disk or a damaged file, which it reports as events. For
 * one thread, which it may keep waiting for the disk. */
#pragma once

#include "gateway/base/buffer.h"
#include "gateway/image/events.h"
#include "gateway/image/sample.h"

struct history_store;

/* Opens nothing before its first poll. */
struct history_store *history_store_create(const char *folder, int64_t max_bytes,
                                           struct events *events, struct metrics *metrics);

/* Commits what is left. */
void history_store_destroy(struct history_store *store, monotime_t now);

/* False while so much waits for a commit that nothing may be added. */
bool history_store_has_room(const struct history_store *store);

void history_store_add_sample(struct history_store *store, const char *point,
                              const struct sample *sample, const char *text, monotime_t now);
void history_store_add_event(struct history_store *store, const struct event *event,
                             monotime_t now);

/* Commits when that is due, and returns when it next needs to be called. */
monotime_t history_store_poll(struct history_store *store, monotime_t now);

/* Writes the oldest that is committed and not acknowledged, as a `history` payload of about
 * `most_bytes`. False when there is none. */
bool history_store_offer(struct history_store *store, size_t most_bytes, struct buffer *out,
                         monotime_t now);

/* The broker has the batch that was offered last. */
void history_store_acknowledge(struct history_store *store, monotime_t now);
