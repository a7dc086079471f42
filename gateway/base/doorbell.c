#include "gateway/base/doorbell.h"

#include <assert.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/eventfd.h>

int doorbell_create(void)
{
    const int doorbell = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);
    if (doorbell < 0) {
        perror("xdigate: eventfd");
        abort();
    }
    return doorbell;
}

void doorbell_ring(int doorbell)
{
    (void)eventfd_write(doorbell, 1);
}

void doorbell_clear(int doorbell)
{
    eventfd_t rings = 0;
    (void)eventfd_read(doorbell, &rings);
}

void doorbells_add(struct doorbells *doorbells, int doorbell)
{
    assert(doorbells->count < DOORBELLS_MAX);
    doorbells->descriptors[doorbells->count++] = doorbell;
}

void doorbells_ring(const struct doorbells *doorbells)
{
    for (int i = 0; i < doorbells->count; i++) {
        doorbell_ring(doorbells->descriptors[i]);
    }
}
