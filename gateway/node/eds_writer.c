#include "gateway/node/eds_writer.h"

#include <inttypes.h>

#include "gateway/base/bytes.h"
#include "gateway/node/node_objects.h"

enum { OBJECT_VARIABLE = 7, OBJECT_ARRAY = 8, OBJECT_RECORD = 9 };

enum { FIRST_INDEX = 0x1000, LAST_INDEX = 0x9FFF, LAST_MANUFACTURER_INDEX = 0x5FFF };

enum object_list { LIST_MANDATORY, LIST_OPTIONAL, LIST_MANUFACTURER, LIST_COUNT };

static const uint16_t type_codes[TYPE_COUNT] = {
    [TYPE_BOOL] = 0x01, [TYPE_I8] = 0x02,  [TYPE_I16] = 0x03,    [TYPE_I32] = 0x04,
    [TYPE_U8] = 0x05,   [TYPE_U16] = 0x06, [TYPE_U32] = 0x07,    [TYPE_F32] = 0x08,
    [TYPE_I24] = 0x10,  [TYPE_F64] = 0x11, [TYPE_STRING] = 0x09, [TYPE_BYTES] = 0x0F,
    [TYPE_I64] = 0x15,  [TYPE_U24] = 0x16, [TYPE_U64] = 0x1B,
};

struct writer {
    struct buffer *out;
    const struct dictionary *dictionary;
    const struct node_settings *settings;
    monotime_t now;
};

/* The dates are fixed, so that the same configuration always gives the same file. */
static void write_file_info(const struct writer *writer)
{
    buffer_format(writer->out,
                  "[FileInfo]\nFileName=xdigate.eds\nFileVersion=1\nFileRevision=0\n"
                  "EDSVersion=4.0\nDescription=xdigate " XDIGATE_VERSION " as configured\n"
                  "CreationTime=12:00AM\nCreationDate=01-01-2026\nCreatedBy=xdigate\n"
                  "ModificationTime=12:00AM\nModificationDate=01-01-2026\nModifiedBy=xdigate\n");
}

static void write_device_info(const struct writer *writer)
{
    static const unsigned kilobits[] = {10, 20, 50, 125, 250, 500, 800, 1000};
    const struct node_settings *settings = writer->settings;
    buffer_format(writer->out,
                  "\n[DeviceInfo]\nVendorName=xdigate\nVendorNumber=0x%08" PRIX32 "\n"
                  "ProductName=%s\nProductNumber=0x%08" PRIX32 "\nRevisionNumber=0x%08" PRIX32 "\n"
                  "OrderCode=xdigate\n",
                  settings->identity[0], settings->name, settings->identity[1],
                  settings->identity[2]);
    for (size_t i = 0; i < COUNT_OF(kilobits); i++) {
        buffer_format(writer->out, "BaudRate_%u=1\n", kilobits[i]);
    }
    buffer_format(writer->out,
                  "SimpleBootUpMaster=0\nSimpleBootUpSlave=1\nGranularity=8\n"
                  "DynamicChannelsSupported=0\nGroupMessaging=1\nNrOfRXPDO=%d\nNrOfTXPDO=%d\n"
                  "LSS_Supported=1\n"
                  "\n[DummyUsage]\nDummy0001=0\nDummy0002=1\nDummy0003=1\nDummy0004=1\n"
                  "Dummy0005=1\nDummy0006=1\nDummy0007=1\n"
                  "\n[Comments]\nLines=1\n"
                  "Line1=Write 0x7FFFFFFF to 0x401F-01 before writing to 0x2000-0x5FFF.\n",
                  OWN_NODE_PDOS, OWN_NODE_PDOS);
}

static void write_name(const struct writer *writer, const struct entry *entry)
{
    buffer_format(writer->out, "ParameterName=%s", entry->name);
    if (entry->ordinal != 0) {
        buffer_format(writer->out, " %u", entry->ordinal);
    }
    buffer_append_text(writer->out, "\n");
}

static const char *access_of(const struct entry *entry)
{
    if ((entry->flags & ENTRY_WRITE) != 0) {
        return (entry->flags & ENTRY_READ) != 0 ? "rw" : "wo";
    }
    return entry->type == TYPE_STRING && (entry->flags & ENTRY_FIXED) != 0 ? "const" : "ro";
}

/* Left empty where the entry has no value now, or one that only tells the node's state. */
static void write_default(const struct writer *writer, const struct entry *entry)
{
    struct entry_value value;
    const int digits = 2 * (int)data_type_size(entry->type);
    if ((entry->flags & ENTRY_STATUS) != 0 ||
        dictionary_read(writer->dictionary, entry, &value, writer->now) != SDO_OK) {
        return;
    }
    if (!entry_is_number(entry)) {
        const char *text = value.text;
        for (size_t i = 0; i < value.size; i++) {
            buffer_append(writer->out, (unsigned char)text[i] < ' ' ? " " : &text[i], 1);
        }
    } else if ((entry->flags & ENTRY_PLUS_NODE_ID) != 0) {
        buffer_format(writer->out, "$NODEID+0x%" PRIX64, value.number - writer->settings->id);
    } else if (data_type_is_signed(entry->type)) {
        buffer_format(writer->out, "%" PRId64, bits_signed(value.number, 4U * (unsigned)digits));
    } else {
        buffer_format(writer->out, "0x%0*" PRIX64, digits, value.number);
    }
}

static void write_variable(const struct writer *writer, const struct entry *entry)
{
    write_name(writer, entry);
    buffer_format(writer->out,
                  "ObjectType=0x%X\nDataType=0x%04X\nAccessType=%s\nDefaultValue=", OBJECT_VARIABLE,
                  type_codes[entry->type], access_of(entry));
    write_default(writer, entry);
    buffer_format(writer->out, "\nPDOMapping=%d\n", (entry->flags & ENTRY_MAPPABLE) != 0);
}

static void write_object(const struct writer *writer, uint16_t index)
{
    struct entry entries[UINT8_MAX + 1];
    size_t count = 0;
    for (unsigned sub = 0; sub <= UINT8_MAX; sub++) {
        if (dictionary_describe(writer->dictionary, index, (uint8_t)sub, &entries[count]) ==
            SDO_OK) {
            count++;
        }
    }
    buffer_format(writer->out, "\n[%04X]\n", index);
    if (count == 1) {
        write_variable(writer, &entries[0]);
        return;
    }
    write_name(writer, &entries[0]);
    buffer_format(writer->out, "ObjectType=0x%X\nSubNumber=%zu\n",
                  (entries[0].flags & ENTRY_ARRAY) != 0 ? OBJECT_ARRAY : OBJECT_RECORD, count);
    entries[0].name =
        (entries[0].flags & ENTRY_FIXED) != 0 ? "Highest sub-index supported" : "Number of entries";
    entries[0].ordinal = 0;
    for (size_t i = 0; i < count; i++) {
        buffer_format(writer->out, "\n[%04Xsub%X]\n", index, entries[i].sub);
        write_variable(writer, &entries[i]);
    }
}

static enum object_list list_of(unsigned index)
{
    if (index == 0x1000 || index == 0x1001 || index == 0x1018) {
        return LIST_MANDATORY;
    }
    return index >= DICTIONARY_FIRST_APPLICATION_INDEX && index <= LAST_MANUFACTURER_INDEX
               ? LIST_MANUFACTURER
               : LIST_OPTIONAL;
}

/* The first object of the list after `index`, or 0. */
static uint16_t next_object(const struct writer *writer, enum object_list list, unsigned index)
{
    struct entry entry;
    while (++index <= LAST_INDEX) {
        if (list_of(index) == list &&
            dictionary_describe(writer->dictionary, (uint16_t)index, 0, &entry) == SDO_OK) {
            return (uint16_t)index;
        }
    }
    return 0;
}

static void write_list(const struct writer *writer, enum object_list list)
{
    static const char *const names[LIST_COUNT] = {"Mandatory", "Optional", "Manufacturer"};
    const uint16_t first = next_object(writer, list, FIRST_INDEX - 1);
    size_t count = 0;
    for (uint16_t index = first; index != 0; index = next_object(writer, list, index)) {
        count++;
    }
    buffer_format(writer->out, "\n[%sObjects]\nSupportedObjects=%zu\n", names[list], count);
    count = 0;
    for (uint16_t index = first; index != 0; index = next_object(writer, list, index)) {
        buffer_format(writer->out, "%zu=0x%04X\n", ++count, index);
    }
    for (uint16_t index = first; index != 0; index = next_object(writer, list, index)) {
        write_object(writer, index);
    }
}

void eds_write(struct buffer *out, const struct dictionary *dictionary,
               const struct node_settings *settings, monotime_t now)
{
    const struct writer writer = {out, dictionary, settings, now};
    write_file_info(&writer);
    write_device_info(&writer);
    for (enum object_list list = 0; list < LIST_COUNT; list++) {
        write_list(&writer, list);
    }
}
