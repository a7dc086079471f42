/* A device's description, read from an EDS or DCF file (CiA 306). It never changes once read, and
 * all of it lives in the caller's arena. */
#pragma once

#include "gateway/base/data_type.h"
#include "gateway/base/diagnostics.h"
#include "gateway/base/memory.h"

/* A large real file has about 500 kB and 1,500 entries. */
enum { EDS_MAX_SIZE = 16 * 1024 * 1024, EDS_MAX_ENTRIES = 100000 };

enum eds_access { EDS_RO, EDS_WO, EDS_RW, EDS_RWR, EDS_RWW, EDS_CONST };

/* "ro", "wo", "rw", "rwr", "rww", "const", NULL. */
extern const char *const eds_access_names[];

struct eds_value {
    bool is_set;         /* false when it is left out, empty or unreadable */
    bool adds_node;      /* it was written with $NODEID, which `number` includes */
    union number number; /* for a number; a u64 above INT64_MAX reads as negative */
    const uint8_t *data; /* for string and bytes; followed by a NUL */
    size_t size;
};

/* A variable, or one sub-index of an array or record. */
struct eds_entry {
    uint16_t index;
    uint8_t sub;
    const char *name;        /* ParameterName, or a DCF's Denotation; never NULL */
    const char *object_name; /* of the array or record it belongs to; NULL for a plain variable */
    enum data_type type;     /* bytes for domains, and for types that are not known here */
    enum eds_access access;
    bool is_mappable;
    bool refuses_download;          /* ObjFlags: a DCF's value must not be written */
    struct eds_value default_value; /* DefaultValue */
    struct eds_value value;         /* a DCF's ParameterValue */
    struct eds_value low_limit;
    struct eds_value high_limit;
    unsigned line;
    /* Why its type, access or value cannot be trusted, or NULL. It has been reported as a warning;
     * whoever uses the entry calls eds_entry_usable(). */
    const char *flaw;
};

struct eds_device {
    const char *vendor_name; /* "" when there is none */
    const char *product_name;
    unsigned identity_known; /* bit n says that identity[n] is given */
    uint32_t identity[3];    /* vendor, product and revision, from [DeviceInfo] */
    uint32_t bitrate;        /* a DCF's, in bit/s; else 0 */
    bool supports_lss;
};

struct eds {
    const char *path;
    uint8_t node; /* what $NODEID stands for; 0 when neither the caller nor a DCF says */
    struct eds_device device;
    const struct eds_entry *entries; /* by index and sub-index */
    size_t count;
};

/* NULL, with errors, for a file that is unusable as a whole; a flaw in one entry is a warning.
 * `node` 0 takes a DCF's own node ID. `named_at` is the place that asked for the file, or NULL. */
const struct eds *eds_load(struct arena *arena, const char *path, uint8_t node,
                           const struct location *named_at, struct diagnostics *diagnostics);

/* The same from a file's bytes. */
const struct eds *eds_parse(struct arena *arena, const char *path, const void *bytes, size_t size,
                            uint8_t node, struct diagnostics *diagnostics);

/* NULL when there is no such entry. */
const struct eds_entry *eds_find(const struct eds *eds, uint16_t index, uint8_t sub);

/* False, with an error at the entry's line, when it has a flaw. */
bool eds_entry_usable(const struct eds *eds, const struct eds_entry *entry,
                      struct diagnostics *diagnostics);

/* The DCF's value if there is one, and else the default, which may not be set either. */
static inline const struct eds_value *eds_entry_value(const struct eds_entry *entry)
{
    return entry->value.is_set ? &entry->value : &entry->default_value;
}

static inline bool eds_entry_is_readable(const struct eds_entry *entry)
{
    return entry->access != EDS_WO;
}

static inline bool eds_entry_is_writable(const struct eds_entry *entry)
{
    return entry->access != EDS_RO && entry->access != EDS_CONST;
}
