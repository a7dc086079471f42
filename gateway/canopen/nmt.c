#include "gateway/canopen/nmt.h"

#include "gateway/base/bytes.h"

/* The first name of each command is the one that is printed. */
static const struct {
    const char *name;
    enum nmt_command command;
} names[] = {
    {"start", NMT_START},
    {"stop", NMT_STOP},
    {"preop", NMT_ENTER_PRE_OPERATIONAL},
    {"pre_operational", NMT_ENTER_PRE_OPERATIONAL},
    {"preoperational", NMT_ENTER_PRE_OPERATIONAL},
    {"reset", NMT_RESET_NODE},
    {"reset_node", NMT_RESET_NODE},
    {"reset_comm", NMT_RESET_COMMUNICATION},
    {"reset_communication", NMT_RESET_COMMUNICATION},
};

const char *nmt_command_name(uint8_t command)
{
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        if (names[i].command == command) {
            return names[i].name;
        }
    }
    return NULL;
}

static bool is_spelling_of(const char *text, const char *name)
{
    while (*name != '\0' && (*text == *name || (*text == '-' && *name == '_'))) {
        text++;
        name++;
    }
    return *text == '\0' && *name == '\0';
}

bool nmt_command_parse(const char *name, enum nmt_command *out)
{
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        if (is_spelling_of(name, names[i].name)) {
            *out = names[i].command;
            return true;
        }
    }
    return false;
}
