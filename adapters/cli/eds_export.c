#include "adapters/cli/eds_export.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "adapters/cli/commands.h"
#include "gateway/node/eds_writer.h"
#include "gateway/runtime/engine.h"

static enum storage_result load_nothing(void *context, const char *name, struct stored_record *out)
{
    (void)context;
    (void)name;
    (void)out;
    return STORAGE_MISSING;
}

/* The dictionary is that of a whole engine, so that it cannot differ from the running one. The
 * engine is never polled and its lines stay down, so it neither sends nor saves. */
static void describe_node(struct buffer *out, const struct config *config)
{
    const struct storage storage = {.load = load_nothing, .descriptor = -1};
    const struct can_sink sinks[PORT_COUNT] = {0};
    struct exchange *exchange = exchange_create(config->catalog);
    struct engine *engine = engine_create(config, exchange, &storage, sinks, 0);
    eds_write(out, engine_dictionary(engine), &config->node, 0);
    engine_destroy(engine);
    exchange_destroy(exchange);
}

int command_eds_export(const char *config_path)
{
    struct config *config = command_load_config(config_path);
    if (config == NULL) {
        return EXIT_USAGE;
    }
    struct buffer text = buffer_growing();
    describe_node(&text, config);
    const bool is_written = fputs(text.text, stdout) >= 0 && fflush(stdout) == 0;
    if (!is_written) {
        (void)fprintf(stderr, "xdigate eds: cannot write the EDS: %s\n", strerror(errno));
    }
    free(text.text);
    config_release(config);
    return is_written ? EXIT_OK : EXIT_FAILED;
}
