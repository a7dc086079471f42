/* The NMT master's objects 0x1F80 to 0x1F83 (CiA 302). Only managed devices can be changed through
 * them. Where both ports have a node with one ID, its sub-index stands for that on can1. */
#pragma once

#include "gateway/devices/device.h"

struct dictionary_part master_objects_part(struct fleet *fleet);
