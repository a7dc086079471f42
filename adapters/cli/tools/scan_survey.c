#include "adapters/cli/tools/scan_survey.h"

#include <stdlib.h>
#include <string.h>

#include "gateway/base/bytes.h"
#include "gateway/base/clock.h"
#include "gateway/base/memory.h"
#include "gateway/canopen/nmt.h"
#include "gateway/config/devices/profile_reader.h"
#include "gateway/remote/xdi_unit.h"
#include "gateway/xdinet/broadcast.h"
#include "gateway/xdinet/directory.h"

/* The bus may be steering a ship: the probes take about a tenth of 125 kbit/s. */
#define PROBE_SPACING MILLISECONDS(10)

enum {
    GENERIC_IO_PROFILE = 401,
    SUB_RESOLUTION = 0x03,
    LARGEST_EXPONENT = 6,
    MAX_TIMEOUTS = 3, /* then a node is asked no more */
};

static const struct {
    uint16_t index;
    uint8_t sub;
    enum data_type type;
} fact_objects[FACT_FIRST_RESOLUTION] = {
    [FACT_DEVICE_TYPE] = {0x1000, 0, TYPE_U32},
    [FACT_VENDOR] = {0x1018, 1, TYPE_U32},
    [FACT_PRODUCT] = {0x1018, 2, TYPE_U32},
    [FACT_REVISION] = {0x1018, 3, TYPE_U32},
    [FACT_SERIAL] = {0x1018, 4, TYPE_U32},
    [FACT_NAME] = {0x1008, 0, TYPE_STRING},
    [FACT_SOFTWARE] = {0x100A, 0, TYPE_STRING},
    [FACT_HEARTBEAT_TIME] = {0x1017, 0, TYPE_U16},
    [FACT_INPUT_BYTES] = {0x6000, 0, TYPE_U8},
    [FACT_OUTPUT_BYTES] = {0x6200, 0, TYPE_U8},
    [FACT_ANALOG_INPUTS] = {0x6401, 0, TYPE_U8},
    [FACT_ANALOG_OUTPUTS] = {0x6411, 0, TYPE_U8},
    [FACT_PRODUCT_PROFILE] = {0x4003, 0x02, TYPE_U16},
    [FACT_INDICATOR] = {0x4002, 0x02, TYPE_U16},
    [FACT_INDICATOR_SETUP] = {0x4002, 0x11, TYPE_U16},
    [FACT_ROTATION] = {0x400B, 0x04, TYPE_U8},
};

static size_t fact_count(void)
{
    return FACT_FIRST_RESOLUTION + directory_type_count;
}

bool scanned_node_is_present(const struct scanned_node *node)
{
    return node->answers || node->broadcasts || node->state != NODE_UNKNOWN;
}

bool scanned_number(const struct scanned_node *node, size_t fact, int64_t *out)
{
    if (node->steps == NULL || node->steps[fact].abort_code != 0 ||
        node->steps[fact].received == 0) {
        return false;
    }
    *out = sdo_step_number(&node->steps[fact]).integer;
    return true;
}

bool scanned_node_is_xdi(const struct scanned_node *node)
{
    int64_t vendor = 0;
    return scanned_number(node, FACT_VENDOR, &vendor) && vendor == XDI_VENDOR;
}

const char *scanned_text(const struct scanned_node *node, enum scan_fact fact)
{
    return node->texts[fact - FACT_NAME];
}

bool scanned_resolution(const struct scanned_node *node, size_t type, struct decimal *out)
{
    int64_t exponent = 0;
    if (!scanned_number(node, FACT_FIRST_RESOLUTION + type, &exponent) ||
        llabs(exponent) > LARGEST_EXPONENT) {
        return false;
    }
    *out = (struct decimal){1, (int)exponent};
    return true;
}

static bool is_worth_asking(const struct scanned_node *node, size_t fact)
{
    int64_t device_type = 0;
    if (fact >= FACT_FIRST_RESOLUTION) {
        return scanned_node_is_xdi(node) &&
               directory_types[fact - FACT_FIRST_RESOLUTION].record == RECORD_VARIABLE;
    }
    if (fact >= FACT_PRODUCT_PROFILE) {
        return scanned_node_is_xdi(node);
    }
    return fact < FACT_INPUT_BYTES || (scanned_number(node, FACT_DEVICE_TYPE, &device_type) &&
                                       (device_type & UINT16_MAX) == GENERIC_IO_PROFILE);
}

static struct sdo_step step_for(struct scanned_node *node, size_t fact)
{
    if (fact >= FACT_FIRST_RESOLUTION) {
        /* It is the same for all instances of a type. */
        const uint16_t first_instance = directory_types[fact - FACT_FIRST_RESOLUTION].header + 1;
        return sdo_step_read(first_instance, SUB_RESOLUTION, TYPE_I8);
    }
    const uint16_t index = fact_objects[fact].index;
    if (fact_objects[fact].type == TYPE_STRING) {
        return sdo_step_read_bytes(index, 0, node->texts[fact - FACT_NAME], SCAN_TEXT_SIZE - 1);
    }
    return sdo_step_read(index, fact_objects[fact].sub, fact_objects[fact].type);
}

static void after_answer(struct sdo_job *job, monotime_t now);

static void ask(struct scanned_node *node, size_t fact)
{
    node->fact = fact;
    node->step = step_for(node, fact);
    node->job = (struct sdo_job){.node = node->id,
                                 .steps = &node->step,
                                 .step_count = 1,
                                 .is_probe = !node->answers,
                                 .timeout = node->survey->timeout,
                                 .done = after_answer,
                                 .context = node};
    node->survey->open_jobs += remote_tool_submit(node->survey->tool, &node->job) ? 1 : 0;
}

/* The texts end up on a terminal and in comments of a configuration. */
static void make_printable(char *text, size_t length)
{
    length = strnlen(text, length);
    for (size_t i = 0; i < length; i++) {
        if (text[i] < ' ' || text[i] > '~') {
            text[i] = '?';
        }
    }
    text[length] = '\0';
}

static void after_answer(struct sdo_job *job, monotime_t now)
{
    (void)now;
    struct scanned_node *node = job->context;
    const enum request_error error = job->outcome.error;
    node->survey->open_jobs--;
    if (node->step.data != NULL) {
        make_printable((char *)node->step.data, node->step.received);
    }
    if (error == REQUEST_OK || error == REQUEST_SDO_ABORT) {
        node->answers = true;
    } else if (!node->answers || ++node->timeouts == MAX_TIMEOUTS) {
        return;
    }
    if (node->steps == NULL) {
        node->steps = memory_allocate(fact_count(), sizeof *node->steps);
    }
    node->steps[node->fact] = node->step;
    for (size_t fact = node->fact + 1; fact < fact_count(); fact++) {
        if (is_worth_asking(node, fact)) {
            ask(node, fact);
            return;
        }
    }
}

static void note_frame(void *listener, const struct can_message *frame)
{
    struct scan_survey *survey = listener;
    const uint8_t state = frame->data[0] & (uint8_t)~NMT_GUARD_TOGGLE;
    struct mpdo broadcast;
    if (xdinet_broadcast_decode(frame, &broadcast)) {
        survey->nodes[broadcast.node & NODE_ID_MASK].broadcasts = true;
    } else if (cob_function(frame->id) == COB_HEARTBEAT && !frame->remote && frame->length == 1) {
        struct scanned_node *node = &survey->nodes[cob_node(frame->id)];
        if (state == NMT_BOOT_UP || state == NMT_PRE_OPERATIONAL) {
            node->state = NODE_PRE_OPERATIONAL;
        } else if (state == NMT_STOPPED || state == NMT_OPERATIONAL) {
            node->state = (enum node_state)state;
        }
    }
}

static void recognise(struct scanned_node *node)
{
    int64_t vendor = 0;
    int64_t product = 0;
    int64_t device_type = 0;
    (void)scanned_number(node, FACT_PRODUCT, &product);
    (void)scanned_number(node, FACT_DEVICE_TYPE, &device_type);
    if (scanned_number(node, FACT_VENDOR, &vendor)) {
        (void)builtin_profile_for((uint32_t)vendor, (uint32_t)product, (uint32_t)device_type,
                                  node->profile, sizeof node->profile);
    }
}

struct scan_survey *scan_survey_run(struct remote_tool *tool, monotime_t timeout,
                                    monotime_t listen_time)
{
    struct scan_survey *survey = memory_allocate(1, sizeof *survey);
    const monotime_t listen_until = clock_monotonic() + listen_time;
    survey->tool = tool;
    survey->timeout = timeout;
    tool->listen = note_frame;
    tool->listener = survey;
    for (uint8_t id = NODE_ID_FIRST; id <= NODE_ID_LAST && !tool->was_broken_off; id++) {
        const monotime_t next_probe = clock_monotonic() + PROBE_SPACING;
        survey->nodes[id].id = id;
        survey->nodes[id].survey = survey;
        ask(&survey->nodes[id], FACT_DEVICE_TYPE);
        do {
            remote_tool_turn(tool, next_probe);
        } while (clock_monotonic() < next_probe);
    }
    while (!tool->was_broken_off && (survey->open_jobs > 0 || clock_monotonic() < listen_until)) {
        remote_tool_turn(tool, survey->open_jobs > 0 ? MONOTIME_NEVER : listen_until);
    }
    tool->listen = NULL;
    for (size_t id = NODE_ID_FIRST; id <= NODE_ID_LAST; id++) {
        recognise(&survey->nodes[id]);
    }
    return survey;
}

void scan_survey_destroy(struct scan_survey *survey)
{
    for (size_t id = 0; id < COUNT_OF(survey->nodes); id++) {
        free(survey->nodes[id].steps);
    }
    free(survey);
}
