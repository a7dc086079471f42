/* A bounded queue between threads, with a descriptor for the receiver to poll. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

struct mailbox;

struct mailbox *mailbox_create(size_t item_size, size_t capacity);
void mailbox_destroy(struct mailbox *mailbox);

/* Any thread; never waits for room. False when the mailbox is full or closed. */
bool mailbox_post(struct mailbox *mailbox, const void *item);

/* False when empty. The descriptor stays readable until a take has returned false. */
bool mailbox_take(struct mailbox *mailbox, void *out);

int mailbox_descriptor(const struct mailbox *mailbox);
size_t mailbox_count(struct mailbox *mailbox);

/* Refuses further posts. What is inside can still be taken. */
void mailbox_close(struct mailbox *mailbox);
