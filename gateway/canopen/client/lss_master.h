/* The master's side of the layer setting services (CiA 305): one procedure at a time, which brings
 * a node into the configuration state, changes it, and lets it go again. */
#pragma once

#include "gateway/base/can_message.h"
#include "gateway/base/monotime.h"
#include "gateway/canopen/lss.h"

#define LSS_DEFAULT_TIMEOUT MILLISECONDS(500)
#define LSS_DEFAULT_FASTSCAN_TIMEOUT MILLISECONDS(100)

enum lss_selection {
    LSS_BY_ADDRESS,  /* the node with `address` */
    LSS_BY_FASTSCAN, /* one of the nodes that have no node ID */
    LSS_GLOBALLY,    /* every node on the bus: only for a device that is alone on it */
};

/* The steps run in the order of the fields. Those left zero are left out. */
struct lss_procedure {
    uint8_t stop_node; /* gets an NMT stop first: a WIKA listens to LSS only when stopped */
    enum lss_selection selection;
    uint32_t address[LSS_ADDRESS_PARTS];
    bool inquire;               /* reads the address and the node ID */
    uint8_t node_id;            /* the new one, or LSS_NO_NODE_ID */
    uint32_t bitrate;           /* the new one; lss_bit_timing() must know it */
    uint16_t activate_delay_ms; /* switches to the new bit rate now, not at the next power-up */
    bool store;                 /* a node that has no such service is no failure: see `stored` */
    uint8_t reset_node; /* gets an NMT reset of communication last, which applies a new node ID */
    monotime_t timeout; /* for each reply; 0 for the defaults */
};

enum lss_status { LSS_SUCCEEDED, LSS_RUNNING, LSS_NO_ANSWER, LSS_REFUSED, LSS_NOT_SENT };

struct lss_result {
    enum lss_status status;
    const char *step;                    /* the one that failed, such as "configure node ID" */
    uint8_t error_code;                  /* with LSS_REFUSED */
    uint32_t address[LSS_ADDRESS_PARTS]; /* as given, found or inquired */
    uint8_t node_id;                     /* as inquired, before any change */
    bool stored;
    bool switched; /* set while it runs: the caller's line must now take the new bit rate too */
};

/* Starts zeroed. Only `result` is for the caller. */
struct lss_master {
    struct lss_result result;
    struct lss_procedure procedure;
    struct can_sink sink;
    monotime_t deadline;
    uint8_t stage;
    uint8_t awaited; /* the command of the reply */
    uint8_t part;    /* of the address */
    uint8_t bit;     /* that a fastscan is testing */
    bool answered;   /* a fastscan waits out each request, as several nodes may answer it */
};

void lss_master_start(struct lss_master *master, const struct lss_procedure *procedure,
                      struct can_sink sink, monotime_t now);

/* Takes any frame. */
void lss_master_receive(struct lss_master *master, const struct can_message *frame, monotime_t now);

/* Returns when it next needs to be called. */
monotime_t lss_master_poll(struct lss_master *master, monotime_t now);

/* Ends a running procedure as LSS_NOT_SENT, and leaves no node in the configuration state. */
void lss_master_cancel(struct lss_master *master);
