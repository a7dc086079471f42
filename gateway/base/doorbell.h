/* Wakes a thread that waits in poll(). A doorbell is a descriptor; close() releases it. */
#pragma once

/* Ends the program when there is no descriptor left. */
int doorbell_create(void);

/* Any thread. The descriptor is readable from a ring until the next clear. */
void doorbell_ring(int doorbell);
void doorbell_clear(int doorbell);

enum { DOORBELLS_MAX = 8 };

/* Those who want to be woken by one source. Starts zeroed; its owner does the locking. */
struct doorbells {
    int descriptors[DOORBELLS_MAX];
    int count;
};

void doorbells_add(struct doorbells *doorbells, int doorbell);
void doorbells_ring(const struct doorbells *doorbells);
