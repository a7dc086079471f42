/* Any bytes as a configuration file. */
#include <assert.h>

#include "gateway/config/config.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct diagnostics diagnostics = {0};
    struct config *config = config_parse("/no/such/folder/ship.yaml", data, size, &diagnostics);
    assert((config == NULL) == (diagnostics.error_count > 0));
    config_release(config);
    diagnostics_free(&diagnostics);
    return 0;
}
