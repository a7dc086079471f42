#include "adapters/sim/models/xdi_parameters.h"

#include "adapters/sim/models/unit.h"
#include "gateway/base/bytes.h"

enum { LIBRARY = 0x4001, HARDWARE_OPTIONS = 0x4005, WARNINGS = 0x400A };

struct object_table *xdi_parameters_create(const struct xdi_library *library)
{
    const struct entry rows[] = {
        {0x1002, 0, TYPE_U32, ENTRY_READ, "Manufacturer status register"},
        {XDI_PRODUCT, 0x00, TYPE_U8, ENTRY_CONSTANT, "Product", 0x31},
        {XDI_PRODUCT, XDI_SUB_NODE_ID, TYPE_U8, ENTRY_READ, "Node ID"},
        {XDI_PRODUCT, 0x02, TYPE_U16, ENTRY_READ, "Product profile type"},
        {XDI_PRODUCT, 0x03, TYPE_U16, ENTRY_READ, "Hardware configuration"},
        {XDI_PRODUCT, 0x04, TYPE_U16, ENTRY_READ, "Product ID", 10001},
        {XDI_PRODUCT, 0x05, TYPE_STRING, ENTRY_READ, "Serial number", .text = "simulated"},
        {XDI_PRODUCT, 0x11, TYPE_U32, ENTRY_READ, "Platform software", 1234},
        {XDI_PRODUCT, 0x21, TYPE_U32, ENTRY_READ, "Qt application", 1234},
        {XDI_PRODUCT, 0x31, TYPE_U32, ENTRY_READ, "Console application", 1234},
        {LIBRARY, 0, TYPE_U8, ENTRY_CONSTANT, "Library", 7},
        {LIBRARY, 2, TYPE_U32, ENTRY_READ, "Owner", library->owner},
        {LIBRARY, 3, TYPE_U32, ENTRY_READ, "Number", library->number},
        {LIBRARY, 4, TYPE_STRING, ENTRY_READ, "Name", .text = "Simulated"},
        {LIBRARY, 5, TYPE_U32, ENTRY_READ, "Version", library->version},
        {LIBRARY, 6, TYPE_U32, ENTRY_READ, "Revision"},
        {LIBRARY, 7, TYPE_U8, ENTRY_READ, "Status", library->is_approved},
        {XDI_INDICATOR, 0x00, TYPE_U8, ENTRY_CONSTANT, "Virtual indicator", 0x12},
        {XDI_INDICATOR, 0x01, TYPE_U16, ENTRY_READ, "Indicators", XDI_INDICATORS},
        {XDI_INDICATOR, XDI_SUB_ACTIVE_INDICATOR, TYPE_U16, ENTRY_READ, "Active indicator"},
        {XDI_INDICATOR, 0x03, TYPE_STRING, ENTRY_READ, "Name", .text = "Az_Pi_RPM1"},
        {XDI_INDICATOR, 0x04, TYPE_U32, ENTRY_READ, "Approvals"},
        {XDI_INDICATOR, 0x05, TYPE_U8, ENTRY_READ, "Status", 1},
        {XDI_INDICATOR, 0x10, TYPE_U16, ENTRY_READ, "Setups", XDI_SETUPS},
        {XDI_INDICATOR, XDI_SUB_ACTIVE_SETUP, TYPE_U16, ENTRY_READ, "Active setup"},
        {XDI_INDICATOR, 0x12, TYPE_STRING, ENTRY_READ, "Setup name", .text = "XDi-net input"},
        {XDI_PRODUCT_PROFILE, 0, TYPE_U8, ENTRY_CONSTANT, "Product profile", 3},
        {XDI_PRODUCT_PROFILE, 1, TYPE_U16, ENTRY_READ, "Profiles", XDI_PRODUCT_PROFILES},
        {XDI_PRODUCT_PROFILE, XDI_SUB_ACTIVE_PROFILE, TYPE_U16, ENTRY_READ, "Active profile"},
        {XDI_PRODUCT_PROFILE, 3, TYPE_STRING, ENTRY_READ, "Name", .text = "XDi-net dimmer"},
        {XDI_DIMMING, 0, TYPE_U8, ENTRY_CONSTANT, "Dimmer and palette", 5},
        {XDI_DIMMING, XDI_SUB_DIMMER_GROUP, TYPE_U8, ENTRY_PARAMETER, "Dimmer group", 1},
        {XDI_DIMMING, 2, TYPE_U8, ENTRY_PARAMETER, "Dimmer and colour source", 2, .last_sub = 3},
        {XDI_DIMMING, 4, TYPE_U8, ENTRY_PARAMETER, "Lowest backlight", 0},
        {XDI_DIMMING, 5, TYPE_U8, ENTRY_PARAMETER, "Highest backlight", 250},
        {HARDWARE_OPTIONS, 0x00, TYPE_U8, ENTRY_CONSTANT, "Hardware options", 0x11},
        {HARDWARE_OPTIONS, 0x01, TYPE_U32, ENTRY_READ, "Slot 1"},
        {HARDWARE_OPTIONS, 0x11, TYPE_U32, ENTRY_READ, "Slot 2"},
        {XDI_SETUP_COMMAND, 0, TYPE_U8, ENTRY_CONSTANT, "Status handling", 1},
        {XDI_SETUP_COMMAND, 1, TYPE_U32, ENTRY_READ_WRITE, "Select indicator and setup"},
        {WARNINGS, 0, TYPE_U8, ENTRY_CONSTANT, "Warnings", 6},
        {WARNINGS, 1, TYPE_U8, ENTRY_PARAMETER, "Warning", 1, .last_sub = 6},
        {XDI_DISPLAY, 0, TYPE_U8, ENTRY_CONSTANT, "Sound and display", 4},
        {XDI_DISPLAY, 1, TYPE_U8, ENTRY_PARAMETER, "Sound", 1, .last_sub = 3},
        {XDI_DISPLAY, XDI_SUB_ROTATION, TYPE_U8, ENTRY_PARAMETER, "Rotation"},
    };
    return object_table_create(rows, COUNT_OF(rows));
}

uint32_t xdi_parameters_check(const struct entry_write *write)
{
    static const uint8_t dimming_ranges[][2] = {
        [1] = {0, 9}, [2] = {0, 6}, [3] = {0, 6}, [4] = {0, 100}, [5] = {50, 250}};
    const struct entry *entry = write->entry;
    if (entry->index == XDI_DIMMING) {
        return unit_check_range(write, dimming_ranges[entry->sub][0],
                                dimming_ranges[entry->sub][1]);
    }
    const bool is_switch = entry->index == WARNINGS || entry->index == XDI_DISPLAY;
    return is_switch ? unit_check_range(write, 0, 1) : SDO_OK;
}
