#include <stdlib.h>

#include "gateway/base/buffer.h"
#include "gateway/config/modbus/csv.h"
#include "tests/unit/support/unit.h"

#define CLEAN "address=0 point=a/b;address=1 point=c type=f32;"

/* The rows, followed by the errors. */
static const char *parse(const char *csv)
{
    static char memory[2000];
    struct buffer out = buffer_over(memory, sizeof memory);
    struct diagnostics diagnostics = {0};
    struct reader reader = {arena_create(), &diagnostics};
    const struct setting *rows =
        csv_parse(&reader, "map.csv", csv, WORDS("address", "point", "type"), 2);
    for (size_t row = 0; rows != NULL && row < rows->count; row++) {
        for (size_t i = 0; i < rows->items[row].count; i++) {
            const struct setting *cell = &rows->items[row].items[i];
            buffer_format(&out, "%s%s=%s", i > 0 ? " " : "", cell->key, cell->text);
        }
        buffer_append_text(&out, ";");
    }
    for (size_t i = 0; i < diagnostics.count; i++) {
        buffer_format(&out, "\n%s", diagnostics.items[i].text);
    }
    diagnostics_free(&diagnostics);
    arena_destroy(reader.arena);
    return memory;
}

TEST(every_way_of_saving_gives_the_same_rows)
{
    const char *const files[] = {
        "address,point,type\n0,a/b,\n1,c,f32\n",
        "address,point,type\n0,a/b\n1,c,f32",
        "Address;POINT;Type\n0;a/b;\n1;c;f32\n",
        "address\tpoint\ttype\n0\ta/b\t\n1\tc\tf32\n",
        "address;point;type\n0,00;a/b;\n1.0;c;f32\n",
        "sep=;\naddress;point;type\n0;a/b;\n1;c;f32\n",
        "Map, by address; rev. 2;;\n;;\naddress;point;type\n\n0;a/b;\n;;\n1;c;f32\n;;\n",
        "\"address\",\"point\",\"type\"\n\"0\",\"a/b\",\"\"\n\"1\", \"c\" ,\"f32\"\n",
        " address , point , type \n 0 ,\xC2\xA0"
        "a/b\xC2\xA0, \n1,c\t,f32\n",
        ",address,note,point,type,\n,0,\"a, \"\"b\"\"\nc\",a/b,,\n,,Pumps,,,\n,1,5\" "
        "dial,c,f32,,,\n",
        "address,point,type\n# the rudder, in 0.1 deg, as sent, here\n0,a/b,\nAddress,Point,Type\n"
        "1,c,f32\n",
    };
    for (size_t i = 0; i < sizeof files / sizeof files[0]; i++) {
        assert_string_equal(parse(files[i]), CLEAN);
    }
}

TEST(keeps_a_doubled_quote_as_one)
{
    assert_string_equal(parse("address,point\n0,\"a\"\"\"\"b\"\"\"\n"),
                        "address=0 point=a\"\"b\";");
}

TEST(leaves_a_doubtful_number_or_a_spreadsheets_error_to_be_refused)
{
    assert_string_equal(parse("address;point\n1.02E+02;1.2E+02\n1.000;1,5\n#N/A;a\n####;b\n"),
                        "address=102 point=1.2E+02;address=1.000 point=1,5;address=#N/A point=a;"
                        "address=#### point=b;");
}

TEST(reports_what_could_be_misread_with_its_row_and_column)
{
    const char *const cases[][2] = {
        {"", "map.csv:1:1: there is no header; add a row that names the columns, with at least "
             "address and point"},
        {"address,point\n,\n", "warning: there are no rows under the header"},
        {"0,a/b\n", "there is no header"},
        {"address,point,Point\n", "map.csv:1:3: there are two columns named 'Point'"},
        {"title\naddress,point,typ\n", "map.csv:2:3: unknown column 'typ'; did you mean 'type'?"},
        {"address,point,Data type\n", "unknown column 'Data type'"},
        {"address,point\n0,a,f32\n", "map.csv:2:3: 'f32' stands beyond the header's last column"},
        {"address,point,note\n0,a,\"two\nlines\"\n1,b,\"open\n2,c,\n",
         "map.csv:3:3: the double quote that opens this cell is never closed"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++) {
        assert_contains(parse(cases[i][0]), cases[i][1]);
    }
}

RUN_TESTS(cmocka_unit_test(every_way_of_saving_gives_the_same_rows),
          cmocka_unit_test(keeps_a_doubled_quote_as_one),
          cmocka_unit_test(leaves_a_doubtful_number_or_a_spreadsheets_error_to_be_refused),
          cmocka_unit_test(reports_what_could_be_misread_with_its_row_and_column))
