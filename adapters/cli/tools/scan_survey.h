/* Finds out what is on a bus. It only listens and reads. */
#pragma once

#include "adapters/cli/tools/remote_tool.h"
#include "gateway/canopen/cob_id.h"

/* What is asked of a node. Every node is asked for those up to FACT_HEARTBEAT_TIME. */
enum scan_fact {
    FACT_DEVICE_TYPE,
    FACT_VENDOR,
    FACT_PRODUCT,
    FACT_REVISION,
    FACT_SERIAL,
    FACT_NAME,
    FACT_SOFTWARE,
    FACT_HEARTBEAT_TIME,

    FACT_INPUT_BYTES, /* of a CiA 401 station */
    FACT_OUTPUT_BYTES,
    FACT_ANALOG_INPUTS,
    FACT_ANALOG_OUTPUTS,

    FACT_PRODUCT_PROFILE, /* of an XDi */
    FACT_INDICATOR,
    FACT_INDICATOR_SETUP,
    FACT_ROTATION,
    FACT_FIRST_RESOLUTION, /* one for each of directory_types */
};

enum { SCAN_TEXT_SIZE = 256 };

struct scanned_node {
    uint8_t id;
    enum node_state state; /* NODE_UNKNOWN without a heartbeat */
    bool answers;          /* to SDO requests */
    bool broadcasts;       /* on XDi-net */

    char profile[32]; /* the built-in one that fits it, or empty */

    /* The survey's own. */
    struct scan_survey *survey;
    struct sdo_job job;
    struct sdo_step *steps; /* by fact; NULL until the node answers */
    size_t fact;            /* that is being asked for */
    struct sdo_step step;
    uint8_t timeouts;
    char texts[2][SCAN_TEXT_SIZE];
};

struct scan_survey {
    struct scanned_node nodes[NODE_ID_LAST + 1];
    struct remote_tool *tool;
    monotime_t timeout;
    size_t open_jobs;
};

/* Asks every node ID, and listens for at least `listen_time`. Release with scan_survey_destroy().
 * The tool tells whether it was broken off. */
struct scan_survey *scan_survey_run(struct remote_tool *tool, monotime_t timeout,
                                    monotime_t listen_time);
void scan_survey_destroy(struct scan_survey *survey);

bool scanned_node_is_present(const struct scanned_node *node);
bool scanned_node_is_xdi(const struct scanned_node *node);

/* False when the node did not tell. */
bool scanned_number(const struct scanned_node *node, size_t fact, int64_t *out);

/* FACT_NAME or FACT_SOFTWARE, in printable ASCII; "" when the node did not tell. */
const char *scanned_text(const struct scanned_node *node, enum scan_fact fact);

/* The resolution of directory_types[type] in an XDi. False when it did not tell a usable one. */
bool scanned_resolution(const struct scanned_node *node, size_t type, struct decimal *out);
