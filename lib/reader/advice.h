/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Tells the maker of a change what opens the tag afterwards, without giving any secret away. */
#pragma once

#include "reader/change.h"

/* Fills in the outcome's advice, for a change that is only planned or else complete. */
void advise(struct change *change, bool is_done);
/* Adds to the error how to finish, if the change broke off in the midst of a secret. */
void advise_on_failure(struct change *change);
