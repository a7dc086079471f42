/* SDO jobs in the order of their arrival, linked through the jobs themselves. */
#pragma once

#include "gateway/remote/sdo_job.h"

/* Starts zeroed. */
struct sdo_queue {
    struct sdo_job *first;
    struct sdo_job *last;
    size_t count;
};

/* False when it already holds SDO_JOBS_PER_NODE. */
bool sdo_queue_add(struct sdo_queue *queue, struct sdo_job *job);

/* The job must be in the queue. */
void sdo_queue_remove(struct sdo_queue *queue, struct sdo_job *job);
