/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What a login tells: why it failed, or what the pages behind it hold. */
#pragma once

#include "reader/session.h"

/* Says whether the secret is missing or of the wrong kind (-ENOKEY), or wrong (-EKEYREJECTED). */
int login_explain(const struct session *session, struct hitag_error *error);
/* Whether the present login shows these bits of a page, being made of them. */
bool login_shows(const struct session *session, unsigned int page, uint32_t mask,
		 uint32_t *ret_value);
