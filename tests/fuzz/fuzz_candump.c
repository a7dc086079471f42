/* Any log gives one printable line for each frame in it. */
#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "adapters/cli/monitor/traffic_printer.h"
#include "gateway/base/memory.h"
#include "gateway/xdinet/directory.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static struct catalog *catalog;
    if (catalog == NULL) {
        catalog = catalog_create(NULL);
        directory_declare(catalog);
    }
    struct traffic_printer printer = {.describer.catalog = catalog, .as_json = size % 2 == 0};
    struct buffer out = buffer_growing();
    char *log = memcpy(memory_allocate(size + 1, 1), data, size);
    for (char *rest = log; rest != NULL;) {
        const struct candump_entry entry = candump_parse(strsep(&rest, "\n"));
        if (entry.kind != CANDUMP_NOTHING && entry.kind != CANDUMP_MALFORMED) {
            buffer_truncate(&out, 0);
            traffic_format(&printer, &entry, &out);
            assert(strcspn(out.text, "\n\r\x1B") == out.length - 1);
        }
    }
    free(log);
    free(out.text);
    return 0;
}
