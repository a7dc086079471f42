#include "gateway/remote/sdo_queue.h"

bool sdo_queue_add(struct sdo_queue *queue, struct sdo_job *job)
{
    if (queue->count == SDO_JOBS_PER_NODE) {
        return false;
    }
    job->next = NULL;
    *(queue->last != NULL ? &queue->last->next : &queue->first) = job;
    queue->last = job;
    queue->count++;
    return true;
}

void sdo_queue_remove(struct sdo_queue *queue, struct sdo_job *job)
{
    struct sdo_job *before = NULL;
    struct sdo_job **link = &queue->first;
    while (*link != job) {
        before = *link;
        link = &before->next;
    }
    *link = job->next;
    if (queue->last == job) {
        queue->last = before;
    }
    queue->count--;
}
