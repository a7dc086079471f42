#include "gateway/canopen/server/line_merger.h"

#include <stdlib.h>
#include <string.h>

#include "gateway/base/bytes.h"
#include "gateway/base/memory.h"
#include "gateway/canopen/cob_parameter.h"
#include "gateway/canopen/nmt.h"

#define SENDER_MEMORY SECONDS(5)

enum { HELD_FRAMES = 4096, TWIN_SLOT_BITS = 10 };

struct sender {
    monotime_t heard_at[REDUNDANT_LINES];
    uint8_t nmt_state[REDUNDANT_LINES];
    bool is_lone; /* it is taken from `lone_line`, whichever is active */
    uint8_t lone_line;

    /* It has been heard on `suspect_line` since `suspect_since`, and not on the other. */
    bool is_suspect;
    bool suspicion_is_timed;
    uint8_t suspect_line;
    monotime_t suspect_since;

    uint64_t superseded; /* its held frames numbered below this are out of date */
};

/* Equal frames from one line whose copies have not come on the other yet. */
struct twin_slot {
    struct can_message frame;
    monotime_t arrived_at;
    monotime_t expires_at;
    uint64_t held_count; /* the ring's, after the last of them */
    unsigned waiting;
    uint8_t line;
    bool was_taken;
};

struct held_frame {
    struct can_message frame;
    monotime_t arrived_at;
    uint8_t line;
};

struct line_merger {
    const struct line_merger_timing *timing;
    struct metric *overflow;
    unsigned active;
    monotime_t next_review;
    unsigned lone_senders[REDUNDANT_LINES];
    bool is_replaying;
    uint64_t replay_cursor;
    uint64_t held_count; /* ever */
    struct sender senders[CAN_MESSAGE_LAST_ID + 1];
    struct twin_slot twins[1 << TWIN_SLOT_BITS];
    struct held_frame held[HELD_FRAMES];
};

struct line_merger *line_merger_create(const struct line_merger_timing *timing,
                                       struct metric *overflow)
{
    struct line_merger *merger = memory_allocate(1, sizeof *merger);
    merger->timing = timing;
    merger->overflow = overflow;
    merger->next_review = MONOTIME_NEVER;
    return merger;
}

void line_merger_destroy(struct line_merger *merger)
{
    free(merger);
}

/* A cable fails for a whole node, so frames that name their node share one record: default
 * TPDOs, source-addressed MPDOs and heartbeats. Any other identifier is a sender itself. */
static struct sender *sender_of(struct line_merger *merger, const struct can_message *frame)
{
    const uint32_t function = cob_function(frame->id);
    const uint8_t node = cob_node(frame->id);
    const bool is_tpdo = function % COB_PDO_STRIDE == COB_TPDO1 % COB_PDO_STRIDE;
    const bool is_sam =
        function == COB_RPDO1 && frame->length == CAN_MESSAGE_BYTES && frame->data[0] == node;
    return &merger->senders[is_tpdo || is_sam ? (uint32_t)COB_HEARTBEAT + node : frame->id];
}

static unsigned source_of(const struct line_merger *merger, const struct sender *sender)
{
    return sender->is_lone ? sender->lone_line : merger->active;
}

static void begin_replay(struct line_merger *merger)
{
    merger->is_replaying = true;
    merger->replay_cursor = 0;
}

static void hear(struct line_merger *merger, struct sender *sender, unsigned line, bool is_answer,
                 bool is_data, monotime_t now)
{
    const monotime_t patience = merger->timing->patience;
    const bool other_spoke_last = sender->is_suspect && sender->suspect_line != line;
    const bool goes_on_alone = sender->is_suspect && sender->suspect_line == line;
    sender->heard_at[line] = now;
    if (is_answer || (other_spoke_last && !is_data) ||
        now - sender->heard_at[1 - line] < patience / 4) {
        sender->is_suspect = false;
        return;
    }
    /* The lines' heartbeats need not be in step, so it takes two of them to start the clock. */
    sender->suspicion_is_timed = goes_on_alone || is_data;
    if (!goes_on_alone) {
        sender->is_suspect = true;
        sender->suspect_line = (uint8_t)line;
        sender->suspect_since = now;
    }
    if (sender->suspicion_is_timed && !(sender->is_lone && sender->lone_line == line)) {
        merger->next_review =
            monotime_earlier(merger->next_review, sender->suspect_since + patience);
    }
}

static void hear_heartbeat(struct line_merger *merger, unsigned line,
                           const struct can_message *frame, monotime_t now)
{
    struct sender *sender = &merger->senders[frame->id];
    const uint8_t state = frame->data[0] & (NMT_GUARD_TOGGLE - 1U);
    sender->nmt_state[line] = state;
    /* A node that is started on the other line alone sends its data there alone. */
    if (state == NMT_BOOT_UP ||
        (state != NMT_OPERATIONAL && sender->nmt_state[1 - line] == NMT_OPERATIONAL)) {
        return;
    }
    sender->is_lone = sender->is_lone && sender->lone_line == line;
    hear(merger, sender, line, false, false, now);
}

static struct twin_slot *slot_of(struct line_merger *merger, const struct can_message *frame)
{
    const uint64_t golden_ratio = UINT64_C(0x9E3779B97F4A7C15);
    const uint64_t content = bytes_get(frame->data, CAN_MESSAGE_BYTES);
    const uint64_t hash = (content * golden_ratio + frame->id) * golden_ratio;
    return &merger->twins[hash >> (64 - TWIN_SLOT_BITS)];
}

static bool waits_for(const struct twin_slot *slot, const struct can_message *frame, monotime_t now)
{
    return slot->waiting > 0 && now < slot->expires_at && slot->frame.id == frame->id &&
           slot->frame.length == frame->length &&
           memcmp(slot->frame.data, frame->data, sizeof frame->data) == 0;
}

static bool is_current(struct line_merger *merger, uint64_t number, monotime_t now)
{
    const struct held_frame *held = &merger->held[number % HELD_FRAMES];
    return now - held->arrived_at <= LINE_MERGER_HOLD_TIME &&
           number >= sender_of(merger, &held->frame)->superseded;
}

static void hold(struct line_merger *merger, unsigned line, const struct can_message *frame,
                 monotime_t now)
{
    if (merger->held_count >= HELD_FRAMES &&
        is_current(merger, merger->held_count - HELD_FRAMES, now)) {
        metric_add(merger->overflow, 1);
    }
    merger->held[merger->held_count++ % HELD_FRAMES] =
        (struct held_frame){*frame, now, (uint8_t)line};
}

static void supersede(struct sender *sender, uint64_t number)
{
    sender->superseded = number > sender->superseded ? number : sender->superseded;
}

/* The second copy of a frame. */
static bool receive_twin(struct line_merger *merger, struct sender *sender, struct twin_slot *slot,
                         monotime_t now)
{
    slot->waiting--;
    sender->is_lone = false;
    if (slot->was_taken) {
        supersede(sender, merger->is_replaying ? 0 : merger->held_count);
        return false;
    }
    /* A replay that is under way delivers the first copy, in its turn. */
    if (merger->is_replaying && slot->line == merger->active) {
        return false;
    }
    supersede(sender, slot->held_count);
    /* The held frame may be one that this line has lost, which would make the other line seem to
     * run ahead for ever. So an equal frame that follows more closely is the true copy. */
    slot->expires_at = now + (now - slot->arrived_at);
    slot->waiting = 1;
    slot->line = 1 - slot->line;
    slot->was_taken = true;
    return true;
}

static bool receive_data(struct line_merger *merger, unsigned line, const struct can_message *frame,
                         monotime_t now)
{
    struct sender *sender = sender_of(merger, frame);
    struct twin_slot *slot = slot_of(merger, frame);
    const bool is_known = waits_for(slot, frame, now);
    hear(merger, sender, line, is_known && slot->line != line, true, now);
    if (is_known && slot->line != line) {
        return receive_twin(merger, sender, slot, now);
    }
    /* During a replay a new frame queues up behind the held ones. */
    const bool takes = line == source_of(merger, sender) && !merger->is_replaying;
    if (takes) {
        supersede(sender, merger->held_count);
    } else {
        hold(merger, line, frame, now);
    }
    *slot = (struct twin_slot){
        .frame = *frame,
        .arrived_at = now,
        .expires_at = now + merger->timing->twin_window,
        .held_count = merger->held_count,
        /* A line that has lost the sender owes no copies. */
        .waiting = is_known && !sender->is_lone ? slot->waiting + 1 : 1,
        .line = (uint8_t)line,
        .was_taken = takes,
    };
    return takes;
}

bool line_merger_receive(struct line_merger *merger, unsigned line, const struct can_message *frame,
                         monotime_t now)
{
    if (!frame->remote && frame->id > COB_TIME && !cob_id_is_restricted(frame->id)) {
        return receive_data(merger, line, frame, now);
    }
    if (!frame->remote && cob_function(frame->id) == COB_HEARTBEAT && frame->length == 1) {
        hear_heartbeat(merger, line, frame, now);
    }
    return line == merger->active;
}

bool line_merger_take_held(struct line_merger *merger, unsigned *line, struct can_message *frame,
                           monotime_t now)
{
    if (merger->held_count - merger->replay_cursor > HELD_FRAMES) {
        merger->replay_cursor = merger->held_count - HELD_FRAMES;
    }
    while (merger->is_replaying && merger->replay_cursor < merger->held_count) {
        const uint64_t number = merger->replay_cursor++;
        const struct held_frame *held = &merger->held[number % HELD_FRAMES];
        struct sender *sender = sender_of(merger, &held->frame);
        if (held->line == source_of(merger, sender) && is_current(merger, number, now)) {
            struct twin_slot *slot = slot_of(merger, &held->frame);
            slot->was_taken = slot->was_taken || waits_for(slot, &held->frame, now);
            supersede(sender, number + 1);
            *line = held->line;
            *frame = held->frame;
            return true;
        }
    }
    merger->is_replaying = false;
    return false;
}

/* Returns when the sender next needs a look. */
static monotime_t review(struct line_merger *merger, struct sender *sender, monotime_t now)
{
    const monotime_t verdict_at = sender->suspect_since + merger->timing->patience;
    const bool is_open = sender->is_suspect && sender->suspicion_is_timed &&
                         !(sender->is_lone && sender->lone_line == sender->suspect_line);
    if (is_open && now >= verdict_at) {
        if (sender->suspect_line != source_of(merger, sender)) {
            begin_replay(merger);
        }
        sender->is_lone = true;
        sender->lone_line = sender->suspect_line;
    }
    const monotime_t next = is_open && now < verdict_at ? verdict_at : MONOTIME_NEVER;
    if (!sender->is_lone || now - sender->heard_at[sender->lone_line] > SENDER_MEMORY) {
        return next;
    }
    merger->lone_senders[sender->lone_line]++;
    return monotime_earlier(next, now + merger->timing->patience);
}

monotime_t line_merger_poll(struct line_merger *merger, monotime_t now)
{
    if (now >= merger->next_review) {
        merger->next_review = MONOTIME_NEVER;
        memset(merger->lone_senders, 0, sizeof merger->lone_senders);
        for (size_t i = 0; i < COUNT_OF(merger->senders); i++) {
            merger->next_review =
                monotime_earlier(merger->next_review, review(merger, &merger->senders[i], now));
        }
    }
    return merger->is_replaying ? now : merger->next_review;
}

void line_merger_activate(struct line_merger *merger, unsigned line)
{
    merger->active = line;
    begin_replay(merger);
}

void line_merger_forget_senders(struct line_merger *merger)
{
    for (size_t i = 0; i < COUNT_OF(merger->senders); i++) {
        merger->senders[i].is_lone = false;
        merger->senders[i].is_suspect = false;
    }
    memset(merger->lone_senders, 0, sizeof merger->lone_senders);
    begin_replay(merger);
}

unsigned line_merger_lone_senders(const struct line_merger *merger, unsigned line)
{
    return merger->lone_senders[line];
}
