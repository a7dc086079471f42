#include "adapters/sim/scenario_parts.h"
#include "gateway/base/bytes.h"
#include "gateway/canopen/sdo.h"

enum { GENERIC_ERROR_CODE = 0x1000, GENERIC_ERROR_BIT = 0x01, EMERGENCY_DETAIL_BYTES = 5 };

#define LATEST_TIME SECONDS(365 * 24 * 3600)

/* In the order of enum fault_kind. */
static const char *const fault_names[] = {
    "power_off", "reboot",      "cut",        "silence",   "no_heartbeat",   "no_pdo", "frozen_pdo",
    "sdo_abort", "sdo_silence", "sdo_reboot", "emergency", "wrong_identity", NULL,
};

#define FAULT_KEYS(...) WORDS("fault", "device", "at", "every", __VA_ARGS__)

static void check_keys(struct reader *reader, const struct setting *setting, enum fault_kind kind)
{
    switch (kind) {
    case FAULT_REBOOT:
        (void)read_map(reader, setting, FAULT_KEYS(NULL));
        break;
    case FAULT_CUT:
        (void)read_map(reader, setting, FAULT_KEYS("for", "bus"));
        break;
    case FAULT_SDO_ABORT:
        (void)read_map(reader, setting, FAULT_KEYS("for", "object", "code"));
        break;
    case FAULT_SDO_SILENCE:
    case FAULT_SDO_REBOOT:
        (void)read_map(reader, setting, FAULT_KEYS("for", "object"));
        break;
    case FAULT_EMERGENCY:
        (void)read_map(reader, setting, FAULT_KEYS("for", "code", "register", "data"));
        break;
    default:
        (void)read_map(reader, setting, FAULT_KEYS("for"));
        break;
    }
}

static void read_times(struct reader *reader, const struct setting *setting, struct fault *fault)
{
    const struct setting *every = setting_find(setting, "every");
    fault->starts_after = read_duration(reader, setting_find(setting, "at"), 0, LATEST_TIME, 0);
    fault->lasts = read_duration(reader, setting_find(setting, "for"), MILLISECONDS(1), LATEST_TIME,
                                 fault->kind == FAULT_REBOOT ? 0 : MONOTIME_NEVER);
    fault->repeats_after =
        read_duration(reader, every, MILLISECONDS(10), LATEST_TIME, MONOTIME_NEVER);
    if (fault->repeats_after != MONOTIME_NEVER && fault->lasts >= fault->repeats_after) {
        reader_error(reader, every,
                     "the fault would not end before it comes again; give it a shorter 'for'");
    }
}

static void read_emergency(struct reader *reader, const struct setting *setting, uint8_t *frame)
{
    const struct setting *details = setting_find(setting, "data");
    const size_t count = read_list(reader, details);
    bytes_put(frame, 2,
              (uint64_t)read_integer(reader, setting_find(setting, "code"), 0, UINT16_MAX,
                                     GENERIC_ERROR_CODE));
    frame[2] = (uint8_t)read_integer(reader, setting_find(setting, "register"), 0, UINT8_MAX,
                                     GENERIC_ERROR_BIT);
    if (count > EMERGENCY_DETAIL_BYTES) {
        reader_error(reader, details, "an emergency has %d bytes of data; remove the rest",
                     EMERGENCY_DETAIL_BYTES);
        return;
    }
    for (size_t i = 0; i < count; i++) {
        frame[3 + i] = (uint8_t)read_integer(reader, &details->items[i], 0, UINT8_MAX, 0);
    }
}

static void read_fault(struct reader *reader, const struct ship *ship,
                       const struct setting *setting, struct fault *fault)
{
    const int kind =
        read_choice(reader, read_required(reader, setting, "fault", "power_off"), fault_names, -1);
    if (kind < 0) {
        return;
    }
    fault->kind = (enum fault_kind)kind;
    fault->name = fault_names[kind];
    check_keys(reader, setting, fault->kind);
    read_times(reader, setting, fault);

    const struct setting *bus = kind == FAULT_CUT ? setting_find(setting, "bus") : NULL;
    fault->bus = read_bus_name(reader, ship, bus);
    fault->device = read_device_name(reader, ship,
                                     bus != NULL ? setting_find(setting, "device")
                                                 : read_required(reader, setting, "device", "oil"));
    fault->has_object =
        read_object(reader, setting_find(setting, "object"), &fault->index, &fault->sub);
    if (kind == FAULT_EMERGENCY) {
        read_emergency(reader, setting, fault->emergency);
    } else if (kind == FAULT_SDO_ABORT) {
        fault->abort_code = (uint32_t)read_integer(reader, setting_find(setting, "code"), 1,
                                                   UINT32_MAX, SDO_ABORT_GENERAL);
    }
}

void read_sim_faults(struct reader *reader, struct ship *ship, const struct setting *section)
{
    struct fault **end = &ship->faults;
    const size_t count = read_list(reader, section);
    for (size_t i = 0; i < count; i++) {
        if (read_map(reader, &section->items[i], NULL)) {
            *end = arena_allocate(reader->arena, 1, sizeof **end);
            read_fault(reader, ship, &section->items[i], *end);
            end = &(*end)->next;
        }
    }
}
