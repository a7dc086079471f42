#include "gateway/base/mailbox.h"

#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

#include "gateway/base/doorbell.h"
#include "gateway/base/memory.h"
#include "gateway/base/queue.h"

struct mailbox {
    pthread_mutex_t lock;
    struct queue queue;
    int doorbell;
    bool rung;
    bool closed;
};

struct mailbox *mailbox_create(size_t item_size, size_t capacity)
{
    struct mailbox *mailbox = memory_allocate(1, sizeof *mailbox);
    pthread_mutex_init(&mailbox->lock, NULL);
    queue_init(&mailbox->queue, item_size, capacity);
    mailbox->doorbell = doorbell_create();
    return mailbox;
}

void mailbox_destroy(struct mailbox *mailbox)
{
    if (mailbox == NULL) {
        return;
    }
    close(mailbox->doorbell);
    queue_free(&mailbox->queue);
    pthread_mutex_destroy(&mailbox->lock);
    free(mailbox);
}

bool mailbox_post(struct mailbox *mailbox, const void *item)
{
    pthread_mutex_lock(&mailbox->lock);
    const bool posted = !mailbox->closed && queue_push(&mailbox->queue, item);
    const bool must_ring = posted && !mailbox->rung;
    mailbox->rung = mailbox->rung || posted;
    pthread_mutex_unlock(&mailbox->lock);
    /* Outside the lock, or the receiver would wake only to wait for it. */
    if (must_ring) {
        doorbell_ring(mailbox->doorbell);
    }
    return posted;
}

bool mailbox_take(struct mailbox *mailbox, void *out)
{
    pthread_mutex_lock(&mailbox->lock);
    const bool taken = queue_pop(&mailbox->queue, out);
    if (!taken) {
        doorbell_clear(mailbox->doorbell);
        mailbox->rung = false;
    }
    pthread_mutex_unlock(&mailbox->lock);
    return taken;
}

int mailbox_descriptor(const struct mailbox *mailbox)
{
    return mailbox->doorbell;
}

size_t mailbox_count(struct mailbox *mailbox)
{
    pthread_mutex_lock(&mailbox->lock);
    const size_t count = mailbox->queue.count;
    pthread_mutex_unlock(&mailbox->lock);
    return count;
}

void mailbox_close(struct mailbox *mailbox)
{
    pthread_mutex_lock(&mailbox->lock);
    mailbox->closed = true;
    pthread_mutex_unlock(&mailbox->lock);
}
