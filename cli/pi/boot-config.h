/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A Raspberry Pi's config.txt. Every byte that is not changed is kept. */
#pragma once

#include <hitag.h>
#include <limits.h>

#include "model.h"

/* The firmware ignores the rest of a longer line. */
#define BOOT_LINE_LIMIT 98

struct boot_line {
	const char *start; /* in the file */
	size_t length;	   /* with its end */
	/* What the firmware makes of it on this Pi: empty for a comment or in another's section. */
	char setting[BOOT_LINE_LIMIT + 1];
	bool is_disabled;      /* it is to become a comment */
	const char *successor; /* a line that is to follow it, or NULL */
};

struct boot_config {
	char folder[PATH_MAX - NAME_MAX], path[PATH_MAX];
	uint8_t *bytes;
	size_t size;
	struct boot_line *lines;
	size_t count, capacity;
	bool ends_filtered; /* its last section is not for every Pi */
};

/* These return an exit code, and say what is wrong. */
int boot_config_load(const char *root, const struct pi_model *model, struct boot_config *config);
/* Writes a backup under a new name, and then the file, with @additions up to a NULL at its end. */
int boot_config_save(const struct boot_config *config, const char *const *additions,
		     char ret_backup[PATH_MAX]);
void boot_config_clear(struct boot_config *config);

/* Whether @setting, as KEY=VALUE, is the last word on its key. */
bool boot_config_sets(const struct boot_config *config, const char *setting);
