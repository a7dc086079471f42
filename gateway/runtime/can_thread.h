/* The thread that owns the engine and both CAN links. It sleeps until a frame, a request or a
 * deadline, and waits for nothing else. */
#pragma once

#include "gateway/runtime/engine.h"

struct can_thread;

/* `links` has an entry for each port that is present; the thread closes them when it ends. The
 * other arguments outlive the thread. NULL when it cannot be started. */
struct can_thread *can_thread_start(const struct config *config, struct exchange *exchange,
                                    const struct storage *storage,
                                    const struct can_link links[PORT_COUNT]);

/* Retains the configuration. False when earlier ones have not been taken up yet. */
bool can_thread_reload(struct can_thread *thread, const struct config *config);

/* Returns when the engine has wound down and answered every request that it took. The links go on
 * closing, which can take a second each, so stop the rest of the program meanwhile. */
void can_thread_stop(struct can_thread *thread);

/* After can_thread_stop(). */
void can_thread_destroy(struct can_thread *thread);
