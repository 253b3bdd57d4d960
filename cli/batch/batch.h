/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* set-id --count: each tag that is presented gets the next ID, once. */
#pragma once

#include "../pages/change.h"

/* @emission is the first ID. The change reads it, and it is set anew for each tag. */
int batch_run(struct client *client, const struct change *change, struct dump *emission);
