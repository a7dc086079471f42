#include "gateway/eds/eds.h"

#include <stdlib.h>
#include <string.h>

#include "gateway/base/bytes.h"
#include "gateway/base/text_file.h"
#include "gateway/eds/literal.h"
#include "gateway/eds/objects.h"

enum { LAST_NODE = 127, LAST_KILOBITS = 1000 };

const char *const eds_access_names[] = {"ro", "wo", "rw", "rwr", "rww", "const", NULL};

static void read_device_info(struct builder *builder)
{
    static const char *const identity_keys[] = {"VendorNumber", "ProductNumber", "RevisionNumber"};
    const struct ini_section *section = ini_section(&builder->ini, "DeviceInfo");
    struct eds_device *device = &builder->eds->device;
    device->vendor_name = builder_text(builder, ini_key(section, "VendorName"), "");
    device->product_name = builder_text(builder, ini_key(section, "ProductName"), "");
    device->supports_lss = builder_number(builder, section, "LSS_Supported", 0) != 0;
    for (size_t i = 0; i < COUNT_OF(identity_keys); i++) {
        const struct ini_key *key = ini_key(section, identity_keys[i]);
        if (key != NULL && literal_unsigned(key->value, &device->identity[i])) {
            device->identity_known |= 1U << i;
        }
    }
}

static void read_commissioning(struct builder *builder)
{
    /* The standard spells it with one m, and some tools correct that. */
    const struct ini_section *section = ini_section(&builder->ini, "DeviceComissioning");
    section = section != NULL ? section : ini_section(&builder->ini, "DeviceCommissioning");
    const uint32_t node = builder_number(builder, section, "NodeID", 0);
    const uint32_t kilobits = builder_number(builder, section, "Baudrate", 0);
    struct eds *eds = builder->eds;
    eds->device.bitrate = kilobits <= LAST_KILOBITS ? kilobits * 1000 : 0;
    if (node == 0 || node > LAST_NODE) {
        return;
    }
    if (eds->node == 0) {
        eds->node = (uint8_t)node;
    } else if (eds->node != node) {
        diagnose_warning(builder->diagnostics,
                         builder_where(builder, ini_key(section, "NodeID")->line),
                         "the file was made for node %u and is used for node %u; check the COB-IDs "
                         "that it gives without $NODEID",
                         node, eds->node);
    }
}

static const char *advice_for_empty(const struct builder *builder, bool is_xml)
{
    if (is_xml) {
        return "it is XML, so export the XDD or XDC file as an EDS or DCF";
    }
    if (ini_section(&builder->ini, "File") != NULL &&
        ini_section(&builder->ini, "Device") != NULL) {
        return "it is for EtherNet/IP or DeviceNet, so ask the vendor for the CANopen one";
    }
    return "an EDS or DCF has a section such as [1000] for each, so check that it is the right "
           "file";
}

static bool has_usable_entry(const struct builder *builder, bool is_xml)
{
    for (size_t i = 0; i < builder->count; i++) {
        if (builder->drafts[i].entry.flaw == NULL) {
            return true;
        }
    }
    if (builder->count > 0) {
        return eds_entry_usable(builder->eds, &builder->drafts[0].entry, builder->diagnostics);
    }
    diagnose_error(builder->diagnostics, builder_where(builder, 1),
                   "the file describes no CANopen object; %s", advice_for_empty(builder, is_xml));
    return false;
}

/* `text` is NULL when it could not be read. */
static const struct eds *interpret(struct arena *arena, const char *path, char *text, uint8_t node,
                                   struct diagnostics *diagnostics)
{
    if (text == NULL) {
        return NULL;
    }
    struct eds *eds = arena_allocate(arena, 1, sizeof *eds);
    *eds = (struct eds){.path = arena_copy_text(arena, path, strlen(path)), .node = node};
    struct builder builder = {.arena = arena, .diagnostics = diagnostics, .eds = eds};
    const bool is_xml = text[strspn(text, " \t\n")] == '<';
    bool is_usable = ini_parse(&builder.ini, path, text, diagnostics);
    if (is_usable) {
        read_device_info(&builder);
        read_commissioning(&builder);
        objects_read(&builder);
        is_usable = !builder.is_full && has_usable_entry(&builder, is_xml);
    }
    if (is_usable) {
        struct eds_entry *entries = arena_allocate(arena, builder.count, sizeof *entries);
        for (size_t i = 0; i < builder.count; i++) {
            entries[i] = builder.drafts[i].entry;
        }
        eds->entries = entries;
        eds->count = builder.count;
    }
    ini_free(&builder.ini);
    free(builder.drafts);
    return is_usable ? eds : NULL;
}

const struct eds *eds_load(struct arena *arena, const char *path, uint8_t node,
                           const struct location *named_at, struct diagnostics *diagnostics)
{
    struct arena *scratch = arena_create();
    char *text = text_file_read(scratch, path, EDS_MAX_SIZE, named_at, diagnostics);
    const struct eds *eds = interpret(arena, path, text, node, diagnostics);
    arena_destroy(scratch);
    return eds;
}

const struct eds *eds_parse(struct arena *arena, const char *path, const void *bytes, size_t size,
                            uint8_t node, struct diagnostics *diagnostics)
{
    struct arena *scratch = arena_create();
    char *text = text_file_decode(scratch, path, bytes, size, diagnostics);
    const struct eds *eds = interpret(arena, path, text, node, diagnostics);
    arena_destroy(scratch);
    return eds;
}

static int by_address(const void *one, const void *other)
{
    const struct eds_entry *first = one;
    const struct eds_entry *second = other;
    return first->index != second->index ? first->index - second->index : first->sub - second->sub;
}

const struct eds_entry *eds_find(const struct eds *eds, uint16_t index, uint8_t sub)
{
    const struct eds_entry wanted = {.index = index, .sub = sub};
    return bsearch(&wanted, eds->entries, eds->count, sizeof wanted, by_address);
}

bool eds_entry_usable(const struct eds *eds, const struct eds_entry *entry,
                      struct diagnostics *diagnostics)
{
    if (entry->flaw != NULL) {
        diagnose_error(diagnostics, (struct location){eds->path, entry->line, 1},
                       "0x%04X-%02X cannot be used: %s", entry->index, entry->sub, entry->flaw);
    }
    return entry->flaw == NULL;
}
