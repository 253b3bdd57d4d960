/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Keys and passwords from the command line, a file or a prompt. */
#pragma once

#include "format/key-file.h"
#include "options.h"

/*
 * @source is hex, "@FILE" or "ask". A secret that is to be stored in a tag (@is_new) is asked for
 * twice.
 */
int secret_obtain(const char *source, enum hitag_secret kind, bool is_new, uint64_t *ret_value);
/* What --key, --password and --tag-password give. */
int secrets_from_options(const struct options *options, struct secrets *ret_secrets);
/* What --key-file gives, if anything. */
int keys_from_file(const struct options *options, struct key_table *table);
