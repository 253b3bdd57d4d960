/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The daemon's one connection: to a bus, which it joins again after a restart, or to a peer. */
#pragma once

#include "../manager.h"

/* Takes the name and publishes the readers. Logs its failure. */
int connection_open(struct manager *manager);
/* Sends what is still queued, as far as the bus takes it within a second. */
void connection_close(struct manager *manager);
