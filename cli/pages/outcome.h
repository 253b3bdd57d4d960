/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What a change has done or would do, for people and as JSON. */
#pragma once

#include "../bus/tag.h"

/* Whether any page has changed, or may have. */
bool outcome_has_written(const struct result *result);
/* NULL when out of memory. */
struct json_object *outcome_to_json(const struct result *result);
/* With @is_lock, the pages are ones to lock and not to write. */
void outcome_print(const struct result *result, bool is_lock);
