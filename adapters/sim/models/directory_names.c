#include "adapters/sim/models/directory_names.h"

const struct point *read_directory_point(const struct model_loader *loader, const char *name,
                                         struct location where)
{
    const point_id id = catalog_find(loader->directory, name);
    if (id != POINT_NONE) {
        return catalog_get(loader->directory, id);
    }
    const char *closest = catalog_closest(loader->directory, name);
    diagnose_error(loader->reader->diagnostics, where, "'%s' is not a point of XDi-net; %s '%s'%s",
                   name, closest != NULL ? "did you mean" : "use a name such as",
                   closest != NULL ? closest : "azimuth/1/actual", closest != NULL ? "?" : "");
    return NULL;
}
