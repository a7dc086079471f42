/* An object dictionary, put together from parts that each keep their own values. Functions that
 * return a uint32_t give SDO_OK or an abort code. */
#pragma once

#include "gateway/base/data_type.h"
#include "gateway/base/monotime.h"
#include "gateway/canopen/sdo.h"

enum {
    DICTIONARY_MAX_PARTS = 20,
    DICTIONARY_MAX_VALUE = 1024, /* bytes */
    DICTIONARY_FIRST_APPLICATION_INDEX = 0x2000,

    /* From a part's `write`, in place of an abort code: the outcome follows later. */
    SDO_PENDING = 1,
};

enum entry_flag {
    ENTRY_READ = 0x01,
    ENTRY_WRITE = 0x02,
    ENTRY_READ_WRITE = ENTRY_READ | ENTRY_WRITE,
    ENTRY_MAPPABLE = 0x04,
    ENTRY_STORED = 0x08,       /* a written value is kept by 0x1010 */
    ENTRY_PLUS_NODE_ID = 0x10, /* its default is a base plus the node ID */
    ENTRY_ARRAY = 0x20,        /* at sub-index 0: the object is an array, not a record */
    ENTRY_FIXED = 0x40,        /* its value is `number` or `text`, and its part is not asked */
    ENTRY_STATUS = 0x80,       /* it tells the present state, and has no default */

    ENTRY_CONSTANT = ENTRY_READ | ENTRY_FIXED,
    ENTRY_PARAMETER = ENTRY_READ_WRITE | ENTRY_STORED,
};

/* What a sub-index is. As a row of a table, it can stand for several. */
struct entry {
    uint16_t index;
    uint8_t sub;
    uint8_t type;      /* enum data_type */
    uint8_t flags;     /* enum entry_flag */
    const char *name;  /* at sub-index 0 it names the whole object */
    uint64_t number;   /* the bits of a constant, or of the default in an object table */
    const char *text;  /* likewise for a string */
    uint8_t last_sub;  /* when above `sub`, the row covers all sub-indexes up to this one */
    uint16_t capacity; /* the most bytes in a string; 0 for the length of `text` */
    uint16_t offset;   /* of its variable within `self`, for a part without `read` or `write` */

    /* Filled in by dictionary_describe(). */
    uint8_t ordinal; /* from 1 among those that share the name; otherwise 0 */
    uint8_t part;
};

struct entry_value {
    uint64_t number;  /* the bits of a number as on the bus, without sign extension */
    const void *text; /* the bytes of a string; they stay the giver's */
    size_t size;
};

enum entry_writer { WRITER_SDO, WRITER_PDO, WRITER_STORAGE };

struct entry_write {
    const struct entry *entry;
    const struct entry_value *value; /* NULL while a transfer is only being announced */
    enum entry_writer writer;
    unsigned line; /* the CAN line that it came in on */
    monotime_t now;
};

/* Resetting the application resets communication too. */
enum reset_scope { RESET_COMMUNICATION, RESET_APPLICATION };

/* Any function may be NULL. */
struct dictionary_part {
    void *self;

    /* Its entries: rows that outlive the dictionary, or a function that fills in `out`. */
    const struct entry *rows;
    size_t row_count;
    uint32_t (*describe)(void *self, uint16_t index, uint8_t sub, struct entry *out);

    /* Access and size are already checked. `read` sets `size` for a string only. */
    uint32_t (*read)(void *self, const struct entry *entry, struct entry_value *out,
                     monotime_t now);
    uint32_t (*write)(void *self, const struct entry_write *write);

    /* Before and after each write to the entries of any part. */
    uint32_t (*permit)(void *self, const struct entry_write *write);
    void (*written)(void *self, const struct entry_write *write);

    /* Back to the defaults. */
    void (*reset)(void *self, enum reset_scope scope, uint8_t node_id);
};

/* Starts zeroed. */
struct dictionary {
    struct dictionary_part parts[DICTIONARY_MAX_PARTS];
    size_t part_count;
};

/* Where two parts have the same entry, the later one counts. */
void dictionary_add(struct dictionary *dictionary, struct dictionary_part part);
void dictionary_reset(const struct dictionary *dictionary, enum reset_scope scope, uint8_t node_id);

uint32_t dictionary_describe(const struct dictionary *dictionary, uint16_t index, uint8_t sub,
                             struct entry *out);

/* These take an entry from dictionary_describe(). A string that was read is valid until the next
 * call. A write without a value only asks whether one would be allowed. */
uint32_t dictionary_read(const struct dictionary *dictionary, const struct entry *entry,
                         struct entry_value *out, monotime_t now);
uint32_t dictionary_write(const struct dictionary *dictionary, const struct entry_write *write);

/* For a `describe` function: finds the entry among rows. */
uint32_t entry_find(const struct entry *rows, size_t count, uint16_t index, uint8_t sub,
                    struct entry *out);

/* The most bytes that it holds. */
size_t entry_capacity(const struct entry *entry);

/* Whether it can take that many bytes. */
uint32_t entry_check_size(const struct entry *entry, size_t size);

/* A value from and to its bytes on the bus. A string points into `bytes`. */
struct entry_value entry_value_decode(const struct entry *entry, const uint8_t *bytes, size_t size);
void entry_value_encode(const struct entry *entry, const struct entry_value *value, uint8_t *bytes);

static inline bool entry_is_number(const struct entry *entry)
{
    return entry->type != TYPE_STRING && entry->type != TYPE_BYTES;
}

static inline bool reset_covers(enum reset_scope scope, uint16_t index)
{
    return scope == RESET_APPLICATION || index < DICTIONARY_FIRST_APPLICATION_INDEX;
}
