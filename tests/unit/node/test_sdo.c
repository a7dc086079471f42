/* The SDO server and the lock. The CRCs come from Python's binascii.crc_hqx(). */
#include "tests/unit/node/master.h"

TEST(answers_the_lock_examples_of_the_xdi_manual)
{
    struct rig *rig = rig_start("node: {id: 0x79}\ncan1: {interface: can0}\n");
    assert_answer(rig, "679#401F400200000000", "5F9#4B1F400288130000");
    assert_answer(rig, "679#2B1F400260EA0000", "5F9#601F400200000000");
    assert_answer(rig, "679#401F400200000000", "5F9#4B1F400260EA0000");
    assert_answer(rig, "679#2B1F400200000000", "5F9#601F400200000000");
    assert_answer(rig, "679#231F4001FFFFFF7F", "5F9#601F400100000000");
    rig_advance(rig, SECONDS(100));
    assert_answer(rig, "679#401F400100000000", "5F9#431F4001FFFFFF7F");
    assert_answer(rig, "679#231F400100000080", "5F9#601F400100000000");
    assert_answer(rig, "679#401F400100000000", "5F9#431F400100000080");
    rig_destroy(rig);
}

TEST(answers_the_sdo_examples_of_the_xl_manual)
{
    struct rig *rig = rig_start("node: {id: 1, identity: {vendor: 0xB2, product: 0xFFFFFFFF, "
                                "revision: 0xFFFFFFFF, serial: 16}}\ncan1: {interface: can0}\n");
    assert_answer(rig, "601#4018100100000000", "581#43181001B2000000");
    assert_answer(rig, "601#4018100200000000", "581#43181002FFFFFFFF");
    assert_answer(rig, "601#4018100300000000", "581#43181003FFFFFFFF");
    assert_answer(rig, "601#4018100400000000", "581#4318100410000000");
    assert_answer(rig, "601#2B171000E8030000", "581#6017100000000000 701#05");
    assert_answer(rig, "601#23161001E8030200", "581#6016100100000000");
    rig_destroy(rig);
}

TEST(the_lock_guards_writes_to_the_manufacturer_area_only)
{
    struct rig *rig = rig_start(RIG_NODE);
    assert_int_equal(write_object(rig, 0x2000, 0, 2, 5), 0x08000022);
    assert_int_equal(write_object(rig, 0x3001, 2, 2, 5), 0x08000022);
    assert_answer(rig, "614#2101300105000000", "594#8001300122000008");
    assert_string_equal(rig_read(rig, "azimuth/1/actual"), "null none");
    assert_int_equal(read_object_number(rig, 0x2000, 0), 1);
    set_object(rig, 0x100C, 0, 2, 100);
    assert_int_equal(write_object(rig, 0x401F, 1, 4, 0x07FFFFFF), 0x06090030);
    rig_destroy(rig);
}

TEST(the_unlock_runs_out_after_the_last_successful_write)
{
    struct rig *rig = rig_start(RIG_NODE);
    unlock(rig);
    rig_advance(rig, MILLISECONDS(4900));
    set_object(rig, 0x2000, 0, 2, 5);
    rig_advance(rig, MILLISECONDS(4900));
    assert_int_equal(read_object_number(rig, 0x401F, 1), 0x7FFFFFFF);
    assert_int_equal(write_object(rig, 0x3501, 2, 1, 150), 0x06090031);
    rig_advance(rig, MILLISECONDS(200));
    set_object(rig, 0x401F, 2, 2, 0);
    assert_int_equal(read_object_number(rig, 0x401F, 1), 0x80000000);
    set_object(rig, 0x401F, 2, 2, 999);
    assert_int_equal(read_object_number(rig, 0x401F, 2), 1000);
    rig_destroy(rig);
}

TEST(gives_the_right_abort_codes)
{
    struct rig *rig = rig_start(RIG_NODE);
    assert_answer(rig, "614#4000600000000000", "594#8000600000000206");
    assert_answer(rig, "614#4018100500000000", "594#8018100511000906");
    assert_answer(rig, "614#2300100001000000", "594#8000100002000106");
    assert_answer(rig, "614#2317100001000000", "594#8017100012000706");
    assert_answer(rig, "614#2F17100001000000", "594#8017100013000706");
    assert_answer(rig, "614#E017100000000000", "594#8017100001000405");
    assert_answer(rig, "614#6000000000000000", "594#8000000001000405");
    rig_destroy(rig);
}

TEST(ignores_what_is_no_request)
{
    struct rig *rig = rig_start(RIG_NODE);
    assert_answer(rig, "614#40001000", "");
    assert_answer(rig, "614#R8", "");
    assert_answer(rig, "00000614#4000100000000000", "");
    assert_answer(rig, "615#4000100000000000", "");
    assert_answer(rig, "614#8000100000000008", "");
    rig_destroy(rig);
}

TEST(takes_the_width_from_the_object_when_no_size_is_given)
{
    struct rig *rig = rig_start(RIG_NODE);
    assert_answer(rig, "614#220C10003412FFFF", "594#600C100000000000");
    assert_int_equal(read_object_number(rig, 0x100C, 0), 0x1234);
    assert_answer(rig, "614#200C100000000000", "594#600C100000000000");
    assert_answer(rig, "614#0D01000000000000", "594#800C100013000706");
    rig_destroy(rig);
}

TEST(transfers_a_text_in_segments)
{
    struct rig *rig = rig_start(RIG_NODE);
    unlock(rig);
    assert_answer(rig, "614#210130010D000000", "594#6001300100000000");
    assert_answer(rig, "614#0053544244205275", "594#2000000000000000");
    assert_answer(rig, "614#1364646572203100", "594#3000000000000000");
    assert_answer(rig, "614#4001300100000000", "594#410130010D000000");
    assert_answer(rig, "614#6000000000000000", "594#0053544244205275");
    assert_answer(rig, "614#7000000000000000", "594#1364646572203100");
    rig_destroy(rig);
}

TEST(a_broken_segmented_download_changes_nothing)
{
    struct rig *rig = rig_start(RIG_NODE);
    unlock(rig);
    assert_answer(rig, "614#2101300115000000", "594#8001300112000706");
    assert_answer(rig, "614#21013001FFFFFFFF", "594#8001300112000706");
    (void)ask(rig, "614#210130010D000000");
    assert_answer(rig, "614#1053544244205275", "594#8001300100000305");
    (void)ask(rig, "614#210130010D000000");
    assert_answer(rig, "614#0153544244205275", "594#8001300113000706");
    (void)ask(rig, "614#2101300103000000");
    assert_answer(rig, "614#0053544244205275", "594#8001300112000706");
    (void)ask(rig, "614#4008100000000000");
    assert_answer(rig, "614#7000000000000000", "594#8008100000000305");
    assert_string_equal(read_object_text(rig, 0x3001, 1), "azimuth 1");
    rig_destroy(rig);
}

TEST(aborts_once_when_the_client_falls_silent)
{
    struct rig *rig = rig_start(RIG_NODE);
    assert_answer(rig, "614#4008100000000000", "594#4108100007000000");
    rig_advance(rig, MILLISECONDS(999));
    assert_string_equal(sent(rig, "594#"), "");
    rig_advance(rig, SECONDS(5));
    assert_string_equal(sent(rig, "594#"), "594#8008100000000405");
    rig_destroy(rig);
}

TEST(a_block_download_survives_a_lost_segment)
{
    struct rig *rig = rig_start(RIG_NODE);
    unlock(rig);
    assert_answer(rig, "614#C601300114000000", "594#A40130011F000000");
    assert_answer(rig, "614#0141424344454647", "");
    assert_answer(rig, "614#834F505152535400", "594#A2011F0000000000");
    assert_answer(rig, "614#0148494A4B4C4D4E", "");
    assert_answer(rig, "614#824F505152535400", "594#A2021F0000000000");
    assert_answer(rig, "614#C534100000000000", "594#A100000000000000");
    assert_string_equal(read_object_text(rig, 0x3001, 1), "ABCDEFGHIJKLMNOPQRST");
    rig_destroy(rig);
}

TEST(a_broken_block_download_changes_nothing)
{
    struct rig *rig = rig_start(RIG_NODE);
    unlock(rig);
    assert_answer(rig, "614#C601300115000000", "594#8001300112000706");
    (void)ask(rig, "614#C601300107000000");
    (void)ask(rig, "614#8141424344454647");
    assert_answer(rig, "614#C100000000000000", "594#8001300104000405");
    (void)ask(rig, "614#C601300107000000");
    assert_answer(rig, "614#0041424344454647", "594#8001300103000405");
    (void)ask(rig, "614#C001300100000000");
    (void)ask(rig, "614#0141424344454647");
    (void)ask(rig, "614#0241424344454647");
    assert_answer(rig, "614#0341424344454647", "594#8001300112000706");
    (void)ask(rig, "614#C001300100000000");
    (void)ask(rig, "614#0141424344454647");
    assert_string_equal(read_object_text(rig, 0x3001, 1), "azimuth 1");
    rig_destroy(rig);
}

TEST(a_block_upload_repeats_what_was_not_acknowledged)
{
    struct rig *rig = rig_start(RIG_NODE);
    assert_answer(rig, "614#A40130017F000000", "594#C601300109000000");
    assert_answer(rig, "614#A300000000000000", "594#01617A696D757468 594#8220310000000000");
    assert_answer(rig, "614#A200010000000000", "594#01617A696D757468");
    assert_answer(rig, "614#A201010000000000", "594#8120310000000000");
    assert_answer(rig, "614#A201010000000000", "594#D5F01F0000000000");
    assert_answer(rig, "614#A100000000000000", "");
    rig_advance(rig, SECONDS(2));
    assert_string_equal(sent(rig, "594#"), "");
    rig_destroy(rig);
}

TEST(refuses_a_block_upload_with_wrong_numbers)
{
    struct rig *rig = rig_start(RIG_NODE);
    assert_answer(rig, "614#A401300100000000", "594#8001300102000405");
    assert_answer(rig, "614#A401300180000000", "594#8001300102000405");
    (void)ask(rig, "614#A401300101000000");
    (void)ask(rig, "614#A300000000000000");
    assert_answer(rig, "614#A202010000000000", "594#8001300103000405");
    (void)ask(rig, "614#A401300101000000");
    (void)ask(rig, "614#A300000000000000");
    assert_answer(rig, "614#A201000000000000", "594#8001300102000405");
    rig_destroy(rig);
}

TEST(transfers_an_empty_text)
{
    struct rig *rig = rig_start(RIG_NODE);
    unlock(rig);
    set_object(rig, 0x3001, 1, 1, 0);
    assert_answer(rig, "614#4001300100000000", "594#4101300100000000");
    assert_answer(rig, "614#6000000000000000", "594#0F00000000000000");
    (void)ask(rig, "614#A40130017F000000");
    assert_answer(rig, "614#A300000000000000", "594#8100000000000000");
    assert_answer(rig, "614#A2017F0000000000", "594#DD00000000000000");
    rig_destroy(rig);
}

TEST(each_port_has_a_transfer_of_its_own)
{
    struct rig *rig = rig_start(RIG_DUAL_NODE);
    (void)ask(rig, "614#4008100000000000");
    assert_string_equal(ask_on(rig, PORT_CAN2, "614#4000100000000000"), "594#4300100000000000");
    assert_string_equal(sent(rig, ""), "");
    assert_answer(rig, "614#6000000000000000", "594#0178646967617465");
    rig_destroy(rig);
}

RUN_TESTS(cmocka_unit_test(answers_the_lock_examples_of_the_xdi_manual),
          cmocka_unit_test(answers_the_sdo_examples_of_the_xl_manual),
          cmocka_unit_test(the_lock_guards_writes_to_the_manufacturer_area_only),
          cmocka_unit_test(the_unlock_runs_out_after_the_last_successful_write),
          cmocka_unit_test(gives_the_right_abort_codes),
          cmocka_unit_test(ignores_what_is_no_request),
          cmocka_unit_test(takes_the_width_from_the_object_when_no_size_is_given),
          cmocka_unit_test(transfers_a_text_in_segments),
          cmocka_unit_test(a_broken_segmented_download_changes_nothing),
          cmocka_unit_test(aborts_once_when_the_client_falls_silent),
          cmocka_unit_test(a_block_download_survives_a_lost_segment),
          cmocka_unit_test(a_broken_block_download_changes_nothing),
          cmocka_unit_test(a_block_upload_repeats_what_was_not_acknowledged),
          cmocka_unit_test(refuses_a_block_upload_with_wrong_numbers),
          cmocka_unit_test(transfers_an_empty_text),
          cmocka_unit_test(each_port_has_a_transfer_of_its_own))
