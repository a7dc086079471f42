/* Chooses the active line of a redundant bus, after CiA 302-6. Line 0 is the default line. */
#pragma once

#include "gateway/canopen/server/dictionary.h"
#include "gateway/canopen/server/heartbeat.h"
#include "gateway/canopen/server/line_merger.h"

enum { REDUNDANCY_INDEX = 0x1F60, COB_INDICATE_ACTIVE_LINE = 0x07F };

struct redundancy_parameters {
    uint8_t longest_delay_ms;
    uint8_t power_on_evaluation_s;
    uint8_t reset_evaluation_s;
    uint8_t error_threshold; /* 0: failed sends never make a line fail */
};

/* Object 0x1F60. */
struct redundancy_object {
    struct redundancy_parameters initial;
    struct redundancy_parameters present;
    uint8_t error_counters[REDUNDANT_LINES]; /* it shows that of the default line */
};

struct dictionary_part redundancy_object_part(struct redundancy_object *object);

/* From worst to best. */
enum line_health { LINE_DOWN, LINE_CANNOT_SEND, LINE_WORKS };

/* What it points to outlives the redundancy. */
struct redundancy_setup {
    struct redundancy_object *object;
    const struct heartbeat_parameters *heartbeat; /* the nodes it watches count as redundant */
    struct metric *overflow;                      /* as for line_merger_create() */
    void *context;
    /* `reason` is a string literal that speaks of "the other line" and of "it", the new one. */
    void (*switched)(void *context, unsigned line, const char *reason, bool was_told);
};

struct redundancy;

/* `patience` is how long a sender may be heard on one line alone before that counts as a fault. */
struct redundancy *redundancy_create(const struct redundancy_setup *setup, monotime_t patience,
                                     monotime_t now);
void redundancy_destroy(struct redundancy *redundancy);

void redundancy_set_patience(struct redundancy *redundancy, monotime_t patience);

/* Names a node whose heartbeat must come on the default line for that to be chosen. */
void redundancy_add_node(struct redundancy *redundancy, uint8_t node);

void redundancy_set_health(struct redundancy *redundancy, unsigned line, enum line_health health);
void redundancy_count_sends(struct redundancy *redundancy, unsigned line, uint64_t good,
                            uint64_t failed);

/* Communication has been reset, so the default line is evaluated again. */
void redundancy_restart(struct redundancy *redundancy, monotime_t now);

/* Takes any 11-bit frame. True when it counts as process data, which it can only on a line where
 * the device `is_operational`. */
bool redundancy_receive(struct redundancy *redundancy, unsigned line,
                        const struct can_message *frame, bool is_operational, monotime_t now);

/* As line_merger_take_held() and line_merger_poll(). */
bool redundancy_take_held(struct redundancy *redundancy, unsigned *line, struct can_message *frame,
                          monotime_t now);
monotime_t redundancy_poll(struct redundancy *redundancy, monotime_t now);
