/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Keys and passwords from the command line, a file or a prompt. */
#pragma once

#include "format/key-file.h"
#include "options.h"

struct new_secret {
	enum hitag_secret kind;
	uint64_t value;
};

/*
 * @source is hex, "@FILE" or "ask", and is blanked. With a negative @kind, 12 digits are a key and
 * 8 a password.
 */
int secret_obtain_new(char *source, int kind, struct new_secret *ret_secret);
/* What --key, --password and --tag-password give. */
int secrets_from_options(const struct options *options, struct secrets *ret_secrets);
/* What --key-file gives, if anything. */
int keys_from_file(const struct options *options, struct key_table *table);
