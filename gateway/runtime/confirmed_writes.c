#include "gateway/runtime/confirmed_writes.h"

#include <stdlib.h>

#include "gateway/base/memory.h"

enum { MAX_OPEN_WRITES = 1024 };

struct open_write {
    struct open_write *next; /* an older write that this one stands in for, or the next free one */
    struct confirmed_writes *writes;
    struct request *request;
    size_t item;
    struct point_write write; /* its text belongs to the request */
};

struct slot {
    struct open_write *waiting;
    monotime_t begun_at;
    uint16_t under_way;
    bool was_begun;
    bool was_confirmed;
};

struct confirmed_writes {
    const struct write_rules *rules;
    confirmed_fn done;
    void *done_context;
    struct metric *superseded;
    struct slot *slots;                /* by point */
    point_id waiting[MAX_OPEN_WRITES]; /* the points that have a write waiting */
    size_t waiting_count;
    struct open_write pool[MAX_OPEN_WRITES];
    size_t pool_used; /* entries past this have never been handed out */
    struct open_write *free_list;
    size_t open_count;
};

struct confirmed_writes *confirmed_writes_create(const struct write_rules *rules,
                                                 const struct service_context *context,
                                                 confirmed_fn done, void *done_context)
{
    struct confirmed_writes *writes = memory_allocate(1, sizeof *writes);
    writes->rules = rules;
    writes->done = done;
    writes->done_context = done_context;
    writes->superseded = metrics_loss(context->metrics, "writes", "superseded");
    writes->slots = memory_allocate(image_capacity(context->image), sizeof *writes->slots);
    return writes;
}

static void finish(struct confirmed_writes *writes, struct open_write *open,
                   const struct outcome *outcome)
{
    while (open != NULL) {
        struct open_write *older = open->next;
        writes->done(writes->done_context, open->request, open->item, outcome);
        open->next = writes->free_list;
        writes->free_list = open;
        writes->open_count--;
        open = older;
    }
}

void confirmed_writes_destroy(struct confirmed_writes *writes)
{
    struct outcome outcome = {0};
    outcome_fail(&outcome, REQUEST_BUS_DOWN, "the gateway is stopping");
    for (size_t i = 0; i < writes->waiting_count; i++) {
        finish(writes, writes->slots[writes->waiting[i]].waiting, &outcome);
    }
    free(writes->slots);
    free(writes);
}

size_t confirmed_writes_room(const struct confirmed_writes *writes)
{
    return MAX_OPEN_WRITES - writes->open_count;
}

static void complete(void *context, const struct outcome *outcome, monotime_t now)
{
    (void)now;
    struct open_write *open = context;
    struct slot *slot = &open->writes->slots[open->write.point];
    slot->under_way--;
    slot->was_confirmed = outcome->error == REQUEST_OK;
    finish(open->writes, open, outcome);
}

static void begin(struct confirmed_writes *writes, const struct point *point,
                  struct open_write *open, monotime_t now)
{
    struct slot *slot = &writes->slots[open->write.point];
    const struct service *owner = writes->rules->owners[point->owner];
    slot->under_way++;
    slot->begun_at = now;
    slot->was_begun = true;
    owner->carrier.begin(owner->self, &open->write, (struct write_ticket){open, complete}, now);
}

static bool is_repeat(const struct confirmed_writes *writes, const struct point *point,
                      const struct point_write *write, monotime_t now)
{
    const struct slot *slot = &writes->slots[write->point];
    return point->kind != POINT_ACTION && slot->was_confirmed && slot->under_way == 0 &&
           slot->waiting == NULL && now - slot->begun_at < WRITE_REPEAT_WINDOW &&
           write_rules_is_shown(writes->rules, write, now);
}

static monotime_t free_at(const struct slot *slot)
{
    if (slot->under_way > 0) {
        return MONOTIME_NEVER;
    }
    return slot->was_begun ? slot->begun_at + WRITE_SPACING : INT64_MIN;
}

void confirmed_writes_take(struct confirmed_writes *writes, const struct point *point,
                           const struct point_write *write, struct request *request, size_t item,
                           monotime_t now)
{
    struct slot *slot = &writes->slots[write->point];
    struct open_write *open = writes->free_list;
    if (open != NULL) {
        writes->free_list = open->next;
    } else {
        open = &writes->pool[writes->pool_used++];
    }
    writes->open_count++;
    *open =
        (struct open_write){.writes = writes, .request = request, .item = item, .write = *write};
    request->changed = request->changed || point->kind == POINT_ACTION ||
                       !write_rules_is_shown(writes->rules, write, now);

    if (is_repeat(writes, point, write, now)) {
        finish(writes, open, &(struct outcome){.error = REQUEST_OK});
    } else if (point->kind == POINT_ACTION || (slot->waiting == NULL && now >= free_at(slot))) {
        begin(writes, point, open, now);
    } else {
        if (slot->waiting == NULL) {
            writes->waiting[writes->waiting_count++] = write->point;
        } else {
            metric_add(writes->superseded, 1);
        }
        open->next = slot->waiting;
        slot->waiting = open;
    }
}

static void begin_waiting(struct confirmed_writes *writes, struct slot *slot, monotime_t now)
{
    struct open_write *open = slot->waiting;
    struct outcome outcome = {0};
    slot->waiting = NULL;
    const struct point *point =
        write_rules_recheck(writes->rules, &open->write, open->request->requester, now, &outcome);
    if (point == NULL || is_repeat(writes, point, &open->write, now)) {
        finish(writes, open, &outcome);
    } else {
        begin(writes, point, open, now);
    }
}

monotime_t confirmed_writes_poll(struct confirmed_writes *writes, monotime_t now)
{
    monotime_t deadline = MONOTIME_NEVER;
    size_t kept = 0;
    for (size_t i = 0; i < writes->waiting_count; i++) {
        struct slot *slot = &writes->slots[writes->waiting[i]];
        if (now >= free_at(slot)) {
            begin_waiting(writes, slot, now);
        } else {
            deadline = monotime_earlier(deadline, free_at(slot));
            writes->waiting[kept++] = writes->waiting[i];
        }
    }
    writes->waiting_count = kept;
    return deadline;
}
