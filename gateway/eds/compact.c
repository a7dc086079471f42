#include "gateway/eds/compact.h"

#include "gateway/base/bytes.h"
#include "gateway/eds/eds_pdo.h"
#include "gateway/eds/literal.h"

enum { MEMBER_NAME_LENGTH = 240 /* CiA 306's longest name; each member has a copy */ };

/* Bit n of CompactPDO says that sub-index n + 1 exists. */
static const struct {
    const char *name;
    uint16_t type_code;
} pdo_parameters[] = {
    {"COB-ID", EDS_TYPE_U32},       {"Transmission type", EDS_TYPE_U8},
    {"Inhibit time", EDS_TYPE_U16}, {"Reserved", EDS_TYPE_U8},
    {"Event timer", EDS_TYPE_U16},  {"SYNC start value", EDS_TYPE_U8},
};

static struct draft_entry implied_entry(struct eds_entry object, uint8_t sub, const char *name,
                                        uint16_t type_code)
{
    object.sub = sub;
    object.name = name;
    object.type = literal_type(type_code);
    return (struct draft_entry){object, type_code};
}

static struct draft_entry count_entry(struct eds_entry object, uint8_t count)
{
    object.access = EDS_RO;
    object.default_value = (struct eds_value){.is_set = true, .number.integer = count};
    return implied_entry(object, 0, "NrOfObjects", EDS_TYPE_U8);
}

void compact_add_array(struct builder *builder, const struct ini_section *section, uint16_t index,
                       uint8_t count)
{
    struct draft_entry member = builder_read_entry(builder, section, NULL, index, 1);
    const struct eds_entry object = {
        .index = index, .object_name = member.entry.name, .line = section->line};
    member.entry.object_name = object.object_name;
    if (builder_find(builder, index, 0) == NULL) {
        builder_add(builder, count_entry(object, count));
    }
    for (unsigned sub = 1; sub <= count && !builder->is_full; sub++) {
        member.entry.sub = (uint8_t)sub;
        if (builder_find(builder, index, member.entry.sub) == NULL) {
            member.entry.name =
                arena_format(builder->arena, "%.*s%u", MEMBER_NAME_LENGTH, object.object_name, sub);
            builder_add(builder, member);
        }
    }
}

static void add_parameters(struct builder *builder, struct eds_entry object, uint32_t present,
                           uint32_t cob_id)
{
    uint8_t highest = 0;
    for (size_t i = 0; i < COUNT_OF(pdo_parameters); i++) {
        if ((present & 1U << i) == 0) {
            continue;
        }
        highest = (uint8_t)(i + 1);
        struct draft_entry draft =
            implied_entry(object, highest, pdo_parameters[i].name, pdo_parameters[i].type_code);
        if (highest == EDS_PDO_SUB_COB_ID) {
            draft.entry.default_value =
                (struct eds_value){.is_set = true,
                                   .adds_node = cob_id != 0,
                                   .number.integer = cob_id != 0 ? cob_id : EDS_COB_ID_NOT_VALID};
        }
        builder_add(builder, draft);
    }
    builder_add(builder, count_entry(object, highest));
}

static void add_mapping(struct builder *builder, struct eds_entry object, uint32_t granularity)
{
    builder_add(builder, implied_entry(object, 0, "NrOfObjects", EDS_TYPE_U8));
    for (uint32_t sub = 1; sub <= EDS_MAX_MAPPED / granularity; sub++) {
        builder_add(builder, implied_entry(object, (uint8_t)sub, "Mapped object", EDS_TYPE_U32));
    }
}

static void add_direction(struct builder *builder, const struct ini_section *device_info,
                          enum eds_direction direction, uint32_t present)
{
    const char *kind = direction == EDS_TPDO ? "TPDO" : "RPDO";
    const uint32_t granularity = builder_number(builder, device_info, "Granularity", 0);
    int64_t missing =
        builder_number(builder, device_info, direction == EDS_TPDO ? "NrOfTXPDO" : "NrOfRXPDO", 0);
    for (unsigned number = 1; number <= EDS_MAX_PDOS; number++) {
        missing -= builder_has_object(builder, eds_pdo_index(direction, number)) ? 1 : 0;
    }
    for (unsigned number = 1; number <= EDS_MAX_PDOS && missing > 0; number++) {
        struct eds_entry object = {
            .index = eds_pdo_index(direction, number), .access = EDS_RW, .line = device_info->line};
        if (builder_has_object(builder, object.index)) {
            continue;
        }
        missing--;
        object.object_name = arena_format(builder->arena, "%s %u communication", kind, number);
        add_parameters(builder, object, present,
                       eds_pdo_predefined_cob_id(direction, number, builder->eds->node));
        object.index += EDS_PDO_MAPPING_OFFSET;
        if (granularity > 0 && !builder_has_object(builder, object.index)) {
            object.object_name = arena_format(builder->arena, "%s %u mapping", kind, number);
            add_mapping(builder, object, granularity);
        }
    }
}

void compact_add_pdos(struct builder *builder, const struct ini_section *device_info)
{
    const uint32_t present = builder_number(builder, device_info, "CompactPDO", 0);
    if (present != 0) {
        add_direction(builder, device_info, EDS_RPDO, present);
        add_direction(builder, device_info, EDS_TPDO, present);
    }
}
