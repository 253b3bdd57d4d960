/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The kinds of secret that tags hold. */
#pragma once

#include <hitag.h>

#define SECRET_KINDS (HITAG_SECRET_TAG_PASSWORD + 1)

/* "key", "password" or "tag-password" to enum hitag_secret, or -EINVAL. */
int secret_from_name(const char *name);
const char *secret_name(enum hitag_secret kind);
unsigned int secret_bits(enum hitag_secret kind);
/* "asked", "new", "factory" or "proved"; NULL for no fact. */
const char *secret_fact_name(enum hitag_secret_fact fact);
