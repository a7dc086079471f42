/* Any bytes as an EDS or DCF file, through all that reads the result. */
#include <assert.h>
#include <stdlib.h>

#include "adapters/cli/eds_show.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct arena *arena = arena_create();
    struct diagnostics diagnostics = {0};
    const struct eds *eds = eds_parse(arena, "fuzz.eds", data, size, size % 2 * 127, &diagnostics);
    assert((eds == NULL) == (diagnostics.error_count > 0));
    if (eds != NULL) {
        struct buffer out = buffer_growing();
        for (size_t i = 0; i < eds->count; i++) {
            assert(eds_find(eds, eds->entries[i].index, eds->entries[i].sub) == &eds->entries[i]);
        }
        eds_show_json(&out, eds);
        eds_show_table(&out, eds, &diagnostics);
        free(out.text);
    }
    diagnostics_free(&diagnostics);
    arena_destroy(arena);
    return 0;
}
