/* SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

#include "manager.h"

/* Gives each /dev/lfafeN a readerN, now and as devices come and go. Logs its failure. */
int hotplug_start(struct manager *manager);
