#include "adapters/cli/monitor/describe_lss.h"

#include "gateway/base/bytes.h"
#include "gateway/canopen/cob_id.h"
#include "gateway/canopen/lss.h"

/* The number that follows the command byte. */
struct argument {
    const char *key; /* NULL for none */
    uint8_t size;
};

static const struct lss_service {
    uint8_t command;
    const char *name;
    struct argument request;
    struct argument response;
} services[] = {
    {LSS_SWITCH_GLOBAL, "switch_all", {"mode", 1}},
    {LSS_CONFIGURE_NODE_ID, "set_node_id", {"node_id", 1}, {"error", 1}},
    {LSS_CONFIGURE_BIT_TIMING, "set_bitrate", {"table", 1}, {"error", 1}},
    {LSS_ACTIVATE_BIT_TIMING, "activate_bitrate", {"delay_ms", 2}},
    {LSS_STORE, "store", {NULL}, {"error", 1}},
    {LSS_SELECT_VENDOR, "select", {"vendor", 4}},
    {LSS_SELECT_VENDOR + 1, "select", {"product", 4}},
    {LSS_SELECT_VENDOR + 2, "select", {"revision", 4}},
    {LSS_SELECT_VENDOR + 3, "select", {"serial", 4}},
    {LSS_SELECTED, "selected"},
    {LSS_IDENTIFY_VENDOR, "identify", {"vendor", 4}},
    {LSS_IDENTIFY_VENDOR + 1, "identify", {"product", 4}},
    {LSS_IDENTIFY_VENDOR + 2, "identify", {"revision_low", 4}},
    {LSS_IDENTIFY_VENDOR + 3, "identify", {"revision_high", 4}},
    {LSS_IDENTIFY_VENDOR + 4, "identify", {"serial_low", 4}},
    {LSS_IDENTIFY_VENDOR + 5, "identify", {"serial_high", 4}},
    {LSS_IDENTIFY_UNCONFIGURED, "identify_unconfigured"},
    {LSS_IDENTIFIED, "identified"},
    {LSS_IDENTIFIED_UNCONFIGURED, "identified_unconfigured"},
    {LSS_FASTSCAN, "fastscan", {"number", 4}},
    {LSS_INQUIRE_VENDOR, "inquire_vendor", {NULL}, {"vendor", 4}},
    {LSS_INQUIRE_VENDOR + 1, "inquire_product", {NULL}, {"product", 4}},
    {LSS_INQUIRE_VENDOR + 2, "inquire_revision", {NULL}, {"revision", 4}},
    {LSS_INQUIRE_VENDOR + 3, "inquire_serial", {NULL}, {"serial", 4}},
    {LSS_INQUIRE_NODE_ID, "inquire_node_id", {NULL}, {"node_id", 1}},
};

static void describe_service(const struct lss_service *service, const struct can_message *frame,
                             struct description *description)
{
    const bool is_request = frame->id == COB_LSS_REQUEST;
    const struct argument *argument = is_request ? &service->request : &service->response;
    const uint32_t bitrate = frame->data[1] == 0 ? lss_bitrate(frame->data[2]) : 0;
    describe_word(description, "command", service->name);
    if (is_request && service->command == LSS_CONFIGURE_BIT_TIMING && bitrate != 0) {
        describe_number(description, "bitrate", bitrate);
    } else if (argument->key != NULL) {
        describe_number(description, argument->key,
                        (int64_t)bytes_get(&frame->data[1], argument->size));
    }
}

void describe_lss(const struct can_message *frame, struct description *description)
{
    for (size_t i = 0; i < COUNT_OF(services); i++) {
        if (services[i].command == frame->data[0]) {
            describe_service(&services[i], frame, description);
            return;
        }
    }
    describe_malformed(description, "unknown command");
}
