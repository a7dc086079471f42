/* One small file for each way in which vendors' files differ. */
#include <stdlib.h>

#include "gateway/base/buffer.h"
#include "gateway/eds/eds_pdo.h"
#include "tests/unit/support/unit.h"

enum { NODE = 5 };

#define TYPED(type, keys) "[2000]\nDataType=" type "\nAccessType=rw\n" keys "\n"
#define SOUND "[1000]\nDataType=7\nAccessType=ro\n"
#define MEMBER(address, type, value)                                                               \
    "[" address "]\nDataType=" type "\nAccessType=rw\nDefaultValue=" value "\n"
#define MAPPED(sub, value) MEMBER("1A00sub" sub, "7", value)
#define MAPPING(count) MEMBER("1A00sub0", "5", count)

/* The file that was read last. */
static struct {
    struct arena *arena;
    struct diagnostics diagnostics;
    const struct eds *eds;
} last;

static const struct eds *read_for(uint8_t node, const char *text)
{
    if (last.arena != NULL) {
        arena_destroy(last.arena);
    }
    diagnostics_free(&last.diagnostics);
    last.diagnostics = (struct diagnostics){0};
    last.arena = arena_create();
    last.eds = eds_parse(last.arena, "a.eds", text, strlen(text), node, &last.diagnostics);
    return last.eds;
}

static const char *last_message(void)
{
    const struct diagnostics *diagnostics = &last.diagnostics;
    return diagnostics->count > 0 ? diagnostics->items[diagnostics->count - 1].text : "";
}

static const struct eds_entry *entry_at(uint16_t index, uint8_t sub)
{
    assert_non_null(last.eds);
    const struct eds_entry *entry = eds_find(last.eds, index, sub);
    assert_non_null(entry);
    return entry;
}

/* 0x2000-00 of a file that must give no warning. */
static const struct eds_entry *clean(const char *text)
{
    (void)read_for(NODE, text);
    assert_string_equal(last_message(), "");
    return entry_at(0x2000, 0);
}

static int64_t default_of(const char *text)
{
    const struct eds_entry *entry = clean(text);
    assert_true(entry->default_value.is_set);
    return entry->default_value.number.integer;
}

static const char *message_of(const char *text)
{
    (void)read_for(NODE, text);
    return last_message();
}

static bool first_tpdo(const char *text, struct eds_pdo *pdo)
{
    assert_non_null(read_for(NODE, text));
    return eds_pdo(last.eds, EDS_TPDO, 1, pdo, &last.diagnostics);
}

TEST(crlf_and_windows_1252_are_read)
{
    const struct eds_entry *entry = clean("; note\r\n[2000]\r\nParameterName=Oil\xA0\xB0"
                                          "C\r\nDataType=0x0003\r\n");
    assert_string_equal(entry->name, "Oil °C");
    assert_int_equal(entry->type, TYPE_I16);
    assert_int_equal(entry->line, 2);
}

TEST(letter_case_and_spaces_do_not_matter)
{
    (void)read_for(NODE, " [ 200aSUB1f ] ; note\n parametername = A = B \nDATATYPE\t=\t0X6\n"
                         "accesstype= RWW\nPdoMapping =1\ndefaultVALUE = 7 ; seven\nObjFlags=3\n");
    const struct eds_entry *entry = entry_at(0x200A, 0x1F);
    assert_string_equal(entry->name, "A = B");
    assert_int_equal(entry->type, TYPE_U16);
    assert_int_equal(entry->access, EDS_RWW);
    assert_true(entry->is_mappable && entry->refuses_download);
    assert_int_equal(entry->default_value.number.integer, 7);
}

TEST(an_empty_default_is_no_default)
{
    const struct eds_entry *entry = clean(TYPED("7", "DefaultValue=\nLowLimit= \nHighLimit=; no"));
    assert_false(entry->default_value.is_set || entry->low_limit.is_set ||
                 entry->high_limit.is_set);
}

TEST(an_integer_may_be_written_in_other_ways)
{
    assert_int_equal(default_of(TYPED("7", "DefaultValue=0.0")), 0);
    assert_int_equal(default_of(TYPED("3", "DefaultValue=-12.00")), -12);
    assert_int_equal(default_of(TYPED("6", "DefaultValue=1A00h")), 0x1A00);
    assert_int_equal(default_of(TYPED("1", "DefaultValue=TRUE")), 1);
    assert_int_equal(default_of(TYPED("0x1B", "DefaultValue=18446744073709551615")), -1);
    assert_contains(message_of(TYPED("7", "DefaultValue=0.5")), "'0.5' is not a value of type u32");
    assert_contains(message_of(TYPED("7", "DefaultValue=1 000")), "is not a value");
    assert_contains(message_of(TYPED("5", "DefaultValue=256")), "'256' does not fit type u8");
    assert_contains(message_of(TYPED("5", "DefaultValue=-1")), "does not fit");
}

TEST(leading_zeros_are_octal_with_a_warning_where_that_matters)
{
    assert_int_equal(default_of(TYPED("0007", "DefaultValue=001")), 1);
    assert_int_equal(default_of(TYPED("7", "DefaultValue=0098")), 98);
    assert_contains(message_of(TYPED("7", "DefaultValue=010")),
                    "a.eds:4:1: warning: 0x2000-00: "
                    "DefaultValue '010' is read as octal, 8");
    assert_null(entry_at(0x2000, 0)->flaw);
}

TEST(hexadecimal_is_the_bit_pattern_of_a_signed_type)
{
    const struct eds_entry *entry = clean(TYPED("4", "LowLimit=0x80000000\nHighLimit=0x7FFFFFFF"));
    assert_int_equal(entry->low_limit.number.integer, INT32_MIN);
    assert_int_equal(entry->high_limit.number.integer, INT32_MAX);
    assert_int_equal(default_of(TYPED("2", "DefaultValue=0xFD")), -3);
    assert_int_equal(default_of(TYPED("3", "DefaultValue=0xFFFFFF9C")), -100);
    assert_int_equal(default_of(TYPED("0x10", "DefaultValue=-0x800000")), -8388608);
    assert_contains(message_of(TYPED("3", "DefaultValue=0x10000")), "does not fit");
}

TEST(node_id_stands_on_either_side_in_any_case_and_in_limits)
{
    assert_int_equal(default_of(TYPED("7", "DefaultValue=$NODEID+0x180")), 0x185);
    assert_int_equal(default_of(TYPED("7", "DefaultValue=384 + $NodeId")), 0x185);
    assert_int_equal(default_of(TYPED("7", "DefaultValue=0x80000000+$nodeid+0x200")), 0x80000205);
    assert_int_equal(default_of(TYPED("5", "DefaultValue=$NODEID")), 5);
    const struct eds_entry *entry =
        clean(TYPED("7", "LowLimit=$NODEID+1\nHighLimit=0x600+$NODEID"));
    assert_int_equal(entry->low_limit.number.integer, 6);
    assert_true(entry->high_limit.adds_node);
}

TEST(reals_texts_and_bytes_are_read)
{
    assert_true(clean(TYPED("8", "DefaultValue=-1.5e1"))->default_value.number.real == -15);
    assert_true(clean(TYPED("8", "DefaultValue=0x3FC00000"))->default_value.number.real == 1.5);
    assert_true(clean(TYPED("8", "HighLimit=3.403e38"))->high_limit.is_set);
    assert_contains(message_of(TYPED("8", "DefaultValue=1e39")), "does not fit type f32");
    assert_contains(message_of(TYPED("0x11", "DefaultValue=1,5")), "not a value of type f64");
    assert_string_equal(clean(TYPED("9", "DefaultValue=V1; 010"))->default_value.data, "V1; 010");
    assert_memory_equal(clean(TYPED("0xA", "DefaultValue=01a1 FF"))->default_value.data,
                        "\x01\xA1\xFF", 4);
    assert_contains(message_of(TYPED("0xA", "DefaultValue=01a")), "not a value of type bytes");
    assert_int_equal(clean(TYPED("0x19", "DefaultValue=0x0102"))->default_value.size, 6);
    assert_int_equal(clean("[2000]\nObjectType=2\nDefaultValue=0\n")->access, EDS_RW);
}

TEST(a_vendors_data_type_is_bytes_unless_the_file_derives_it)
{
    assert_int_equal(clean(TYPED("0x0060", "DefaultValue=whatever"))->type, TYPE_BYTES);
    assert_int_equal(default_of(TYPED("0xA0", "DefaultValue=-7") "[A0]\nObjectType=9\n" MEMBER(
                         "A0sub2", "3", "-10")),
                     -7);
}

TEST(compact_sub_objects_are_expanded_with_their_names_and_values)
{
    (void)read_for(NODE, "[6401]\nParameterName=Input\nObjectType=8\nCompactSubObj=12\nDataType=3\n"
                         "AccessType=ro\nPDOMapping=1\nDefaultValue=-1\n"
                         "[6401Name]\nNrOfEntries=1\n10=Tenth\n[6401Denotation]\n1=Oil\n"
                         "[6401Value]\n0xC=99\n13=1\n");
    assert_contains(last_message(), "a.eds:16:1: warning: this is no sub-index of 0x6401");
    assert_int_equal(last.eds->count, 13);
    assert_int_equal(entry_at(0x6401, 0)->type, TYPE_U8);
    assert_int_equal(entry_at(0x6401, 0)->default_value.number.integer, 12);
    assert_string_equal(entry_at(0x6401, 1)->name, "Oil");
    assert_string_equal(entry_at(0x6401, 10)->name, "Tenth");
    assert_string_equal(entry_at(0x6401, 11)->name, "Input11");
    assert_int_equal(eds_entry_value(entry_at(0x6401, 11))->number.integer, -1);
    assert_int_equal(eds_entry_value(entry_at(0x6401, 12))->number.integer, 99);
    assert_true(entry_at(0x6401, 12)->is_mappable);
}

TEST(compact_pdos_are_added_to_those_that_are_described)
{
    struct eds_pdo pdo;
    assert_true(
        first_tpdo("[DeviceInfo]\nCompactPDO=0x13\nNrOfTXPDO=5\nNrOfRXPDO=1\nGranularity=8\n"
                   "[1A00Value]\n0=1\n1=0x60000108\n" MEMBER("1801sub1", "7", "0x333"),
                   &pdo));
    assert_int_equal(pdo.cob_id, 0x185);
    assert_int_equal(pdo.count, 1);
    assert_true(pdo.mapping_is_writable);
    assert_int_equal(entry_at(0x1400, 1)->default_value.number.integer, 0x205);
    assert_int_equal(entry_at(0x1800, 0)->default_value.number.integer, 5);
    assert_int_equal(entry_at(0x1801, 1)->default_value.number.integer, 0x333);
    assert_int_equal(entry_at(0x1804, 1)->default_value.number.integer, 0x80000000);
    assert_null(eds_find(last.eds, 0x1800, 3));
    assert_null(eds_find(last.eds, 0x1805, 1));
    assert_null(eds_find(last.eds, 0x1A00, 9));
}

TEST(module_sections_and_links_add_no_entry)
{
    (void)clean(TYPED("7", "") "[SupportedModules]\nNrOfEntries=1\n[M1ModuleInfo]\nProductName=DI\n"
                               "[M1SubExt6000]\nDataType=5\nCount=0;2\n[M1Fixed6423]\nDataType=1\n"
                               "[2000ObjectLinks]\n1=0x1000\n[DummyUsage]\nDummy0001=0\n");
    assert_int_equal(last.eds->count, 1);
}

TEST(members_count_for_more_than_their_objects_section)
{
    (void)clean(TYPED("6", "") "[2000sub0]\nSubNumber=1\n[2001]\nParameterName=Levels\nDataType=3\n"
                               "AccessType=wo\n[2001sub1]\nParameterName=Port\n" MEMBER("2002sub4",
                                                                                        "5", "1"));
    assert_int_equal(last.eds->count, 3);
    assert_string_equal(entry_at(0x2001, 1)->object_name, "Levels");
    assert_int_equal(entry_at(0x2001, 1)->type, TYPE_I16);
    assert_false(eds_entry_is_readable(entry_at(0x2001, 1)));
}

TEST(a_dcf_gives_its_node_its_values_and_the_device)
{
    const char *text = "[DeviceInfo]\nVendorName=Maker\nVendorNumber=0x1B\nRevisionNumber=001\n"
                       "LSS_Supported=1\n[DeviceComissioning]\nNodeID=9\nBaudrate=250\n" TYPED(
                           "7", "Denotation=Mine\nDefaultValue=1\nParameterValue=$NODEID+0x180");
    const struct eds *eds = read_for(0, text);
    assert_int_equal(entry_at(0x2000, 0)->value.number.integer, 0x189);
    assert_string_equal(entry_at(0x2000, 0)->name, "Mine");
    assert_string_equal(eds->device.vendor_name, "Maker");
    assert_int_equal(eds->device.identity_known, 5);
    assert_int_equal(eds->device.identity[0], 0x1B);
    assert_int_equal(eds->device.bitrate, 250000);
    assert_contains(message_of(text), "a.eds:7:1: warning: the file was made for node 9");
    assert_int_equal(entry_at(0x2000, 0)->value.number.integer, 0x185);
}

TEST(a_flaw_is_a_warning_until_the_entry_is_used)
{
    assert_contains(message_of(SOUND "[2000]\nParameterName=Broken\nDataType=word\n"),
                    "a.eds:6:1: warning: 0x2000-00: DataType 'word' is not a type's number");
    assert_true(eds_entry_usable(last.eds, entry_at(0x1000, 0), &last.diagnostics));
    assert_int_equal(last.diagnostics.error_count, 0);
    assert_false(eds_entry_usable(last.eds, entry_at(0x2000, 0), &last.diagnostics));
    assert_contains(last_message(), "a.eds:6:1: 0x2000-00 cannot be used: DataType 'word'");
}

TEST(each_kind_of_flaw_is_reported_with_its_line)
{
    assert_contains(message_of(SOUND "[2000]\n"), ":4:1: warning: 0x2000-00: it has no DataType");
    assert_contains(message_of(SOUND "[2000]\nDataType=5\nAccessType=r/w\n"),
                    ":6:1: warning: 0x2000-00: AccessType 'r/w' is unknown");
    assert_contains(message_of(SOUND TYPED("5", "DataType=6")), ":7:1: warning: 0x2000-00: "
                                                                "DataType contradicts line 5");
    assert_contains(message_of(SOUND TYPED("5", "") TYPED("6", "")),
                    "line 4 describes it differently");
    assert_string_equal(message_of(SOUND SOUND), "");
    assert_contains(message_of(SOUND "stray words\n"), ":4:1: warning: this line is skipped");
    assert_contains(message_of(SOUND "[2000\nDataType=5\n"), ":4:1: warning: the section's name");
    assert_contains(message_of(SOUND "[2000sub100]\n"), ":4:1: warning: this section is skipped");
    assert_contains(message_of(SOUND "PDOMapping=maybe\n"), ":4:1: warning: PDOMapping 'maybe'");
    assert_contains(message_of("[OptionalObjects]\nSupportedObjects=1\n1=0x1017\n" SOUND),
                    ":3:1: warning: 0x1017 is listed but not described");
}

TEST(an_unusable_file_gets_file_line_and_cause)
{
    assert_contains(message_of(""), "a.eds:1:1: the file describes no CANopen object");
    assert_contains(message_of("<?xml version=\"1.0\"?>\n"), "it is XML");
    assert_contains(message_of("[File]\n[Device]\n"), "EtherNet/IP");
    assert_contains(message_of("\n[1000]\n"), "a.eds:2:1: 0x1000-00 cannot be used");
    assert_null(last.eds);
}

TEST(a_file_beyond_a_limit_is_refused)
{
    struct buffer text = buffer_growing();
    for (unsigned index = 0x2000; index < 0x3000; index++) {
        buffer_format(&text, "[%X]\nCompactSubObj=255\nDataType=5\n", index);
    }
    assert_contains(message_of(text.text), "a.eds:1171:1: the file describes more than the limit");
    assert_null(last.eds);
    buffer_truncate(&text, 0);
    while (text.length < 2000000) {
        buffer_append_text(&text, "\n\n\n\n\n\n\n\n");
    }
    assert_contains(message_of(text.text), "beyond the limit of 2000000 lines");
    free(text.text);
}

TEST(a_mapping_skips_dummies_and_unused_slots)
{
    struct eds_pdo pdo;
    assert_true(first_tpdo(MEMBER("1800sub1", "7", "$NODEID+0x40000180")
                               MEMBER("1800sub2", "5", "1") MEMBER("1800sub5", "6", "100")
                                   MAPPING("8") MAPPED("1", "0x00050008") MAPPED("2", "0x64010110")
                                       MAPPED("3", "0") MAPPED("4", "") MEMBER("6401sub1", "3", "0")
                                           MEMBER("0005", "7", "8"),
                           &pdo));
    assert_true(pdo.is_enabled);
    assert_int_equal(pdo.cob_id, 0x185);
    assert_int_equal(pdo.transmission_type, 1);
    assert_int_equal(pdo.event_timer_ms, 100);
    assert_int_equal(pdo.count, 2);
    assert_null(pdo.mapped[0].entry);
    assert_ptr_equal(pdo.mapped[1].entry, entry_at(0x6401, 1));
    assert_int_equal(pdo.mapped[1].first_bit, 8);
    assert_int_equal(pdo.mapped[1].bits, 16);
    assert_false(eds_pdo(last.eds, EDS_RPDO, 1, &pdo, &last.diagnostics));
    assert_string_equal(last_message(), "");
}

TEST(a_cob_id_may_be_missing_bare_disabled_or_extended)
{
    struct eds_pdo pdo;
    assert_true(first_tpdo(MAPPING("0xFE") MAPPED("1", "0x60000108"), &pdo));
    assert_true(pdo.cob_id == 0x185 && pdo.is_enabled && pdo.count == 0);
    assert_true(first_tpdo(MEMBER("1800sub1", "7", "0x180"), &pdo));
    assert_int_equal(pdo.cob_id, 0x185);
    assert_true(first_tpdo(MEMBER("1800sub1", "7", "0x80000202"), &pdo));
    assert_true(pdo.cob_id == 0x202 && !pdo.is_enabled);
    assert_true(first_tpdo(MEMBER("1800sub1", "7", "0x20000202"), &pdo));
    assert_false(pdo.is_enabled);
}

TEST(a_mapping_may_have_a_signed_type)
{
    struct eds_pdo pdo;
    assert_true(first_tpdo(MAPPING("1") MEMBER("1A00sub1", "4", "0xA0000108"), &pdo));
    assert_int_equal(pdo.count, 1);
    assert_int_equal(pdo.mapped[0].index, 0xA000);
}

TEST(an_unusable_mapping_is_an_error_with_its_line)
{
    struct eds_pdo pdo;
    assert_false(
        first_tpdo(MAPPING("2") MAPPED("1", "0x20000040") MAPPED("2", "0x20010001"), &pdo));
    assert_contains(last_message(), "a.eds:9:1: the mapping at 0x1A00-02 ends past the 64 bits");
    assert_false(first_tpdo(MAPPING("1") MAPPED("1", "0x20000000"), &pdo));
    assert_contains(last_message(), "has no length");
    assert_false(first_tpdo(MAPPING("2") MAPPED("2", "0x20000008"), &pdo));
    assert_contains(last_message(), "its place is unknown");
    assert_false(first_tpdo(MAPPING("1") MAPPED("1", "position"), &pdo));
    assert_contains(last_message(), "a.eds:8:1: 0x1A00-01 cannot be used");
}

TEST(a_vendors_section_with_a_hexadecimal_name_is_no_object)
{
    (void)clean("[DC]\nCycleTime=1000\n" TYPED("5", ""));
    assert_int_equal(last.eds->count, 1);
}

RUN_TESTS(cmocka_unit_test(crlf_and_windows_1252_are_read),
          cmocka_unit_test(letter_case_and_spaces_do_not_matter),
          cmocka_unit_test(an_empty_default_is_no_default),
          cmocka_unit_test(an_integer_may_be_written_in_other_ways),
          cmocka_unit_test(leading_zeros_are_octal_with_a_warning_where_that_matters),
          cmocka_unit_test(hexadecimal_is_the_bit_pattern_of_a_signed_type),
          cmocka_unit_test(node_id_stands_on_either_side_in_any_case_and_in_limits),
          cmocka_unit_test(reals_texts_and_bytes_are_read),
          cmocka_unit_test(a_vendors_data_type_is_bytes_unless_the_file_derives_it),
          cmocka_unit_test(compact_sub_objects_are_expanded_with_their_names_and_values),
          cmocka_unit_test(compact_pdos_are_added_to_those_that_are_described),
          cmocka_unit_test(module_sections_and_links_add_no_entry),
          cmocka_unit_test(members_count_for_more_than_their_objects_section),
          cmocka_unit_test(a_dcf_gives_its_node_its_values_and_the_device),
          cmocka_unit_test(a_flaw_is_a_warning_until_the_entry_is_used),
          cmocka_unit_test(each_kind_of_flaw_is_reported_with_its_line),
          cmocka_unit_test(an_unusable_file_gets_file_line_and_cause),
          cmocka_unit_test(a_file_beyond_a_limit_is_refused),
          cmocka_unit_test(a_mapping_skips_dummies_and_unused_slots),
          cmocka_unit_test(a_cob_id_may_be_missing_bare_disabled_or_extended),
          cmocka_unit_test(a_mapping_may_have_a_signed_type),
          cmocka_unit_test(an_unusable_mapping_is_an_error_with_its_line),
          cmocka_unit_test(a_vendors_section_with_a_hexadecimal_name_is_no_object))
