/* A sequence of reads and writes of one node's objects, as given to sdo_jobs_submit(). */
#pragma once

#include "gateway/image/request.h"

#define SDO_JOB_DEFAULT_TIMEOUT SECONDS(1)

enum { SDO_JOBS_PER_NODE = 256 /* of each urgency */ };

/* One transfer. A number is held in `bytes`; anything longer lies in the caller's `data`. */
struct sdo_step {
    uint16_t index;
    uint8_t sub;
    bool write;
    bool block;    /* by block transfer, unless the node refuses that */
    bool optional; /* an abort is noted in `abort_code`, and the job goes on */
    uint8_t type;  /* enum data_type; a number is read at its type's width, whatever is sent */
    uint8_t bytes[8];
    uint8_t *data; /* NULL for `bytes` */
    size_t size;   /* of what is written; for a read, the room in `data` */

    /* The result. */
    size_t received;
    uint32_t abort_code;
};

struct sdo_step sdo_step_read(uint16_t index, uint8_t sub, enum data_type type);
struct sdo_step sdo_step_write(uint16_t index, uint8_t sub, enum data_type type,
                               union number value);
struct sdo_step sdo_step_write_integer(uint16_t index, uint8_t sub, enum data_type type,
                                       int64_t value);
struct sdo_step sdo_step_read_bytes(uint16_t index, uint8_t sub, void *room, size_t size);
struct sdo_step sdo_step_write_bytes(uint16_t index, uint8_t sub, void *data, size_t size);

/* Makes an XDi store its parameters now. */
struct sdo_step sdo_step_xdi_save(void);

/* The number that a step has read or written. */
union number sdo_step_number(const struct sdo_step *step);

/* For the queue: brings the `received` bytes of a number to its type's width. Returns 0, or the
 * abort code when that would change the number. */
uint32_t sdo_step_fit_number(struct sdo_step *step);

/* The caller owns a job, its steps and their data, and leaves them alone from a successful submit
 * until `done` or a cancel. It may then be submitted again as it stands. */
struct sdo_job {
    enum port_id port; /* on a redundant bus each transfer takes a line that leads to the node */
    uint8_t node;
    struct sdo_step *steps; /* in order, with no other job in between, up to the first failure */
    size_t step_count;
    bool urgent; /* a user is waiting: it goes ahead of the queued jobs that are not */
    bool unlock; /* an XDi's unlock goes before its first write, and the lock ends it */
    bool save;   /* then an XDi's "save" to 0x1010-04, before the lock */
    /* The last step may make the node reboot. The lock then waits for the end of the next job with
     * `unlock`, which may be one that only reads, or else for 40 s. */
    bool reboots;
    bool unsized;       /* its expedited writes use command 0x22, as WIKA documents them */
    bool is_probe;      /* the node may not exist: no abort is sent after silence */
    monotime_t timeout; /* for each reply; 0 for the default */
    /* Called once, and never from inside a submit or cancel. It may submit and cancel jobs. */
    void (*done)(struct sdo_job *job, monotime_t now);
    void *context;

    /* The result: REQUEST_OK, REQUEST_SDO_ABORT, REQUEST_TIMEOUT or REQUEST_BUS_DOWN. */
    struct outcome outcome;
    size_t steps_done; /* so also the step that failed, unless the unlock or the save did */

    /* The queue's own; zero before the first submit. */
    struct sdo_job *next;
    uint8_t timeouts_ahead;
    bool pending; /* submitted, and neither done nor cancelled */
};
