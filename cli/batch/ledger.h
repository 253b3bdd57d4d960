/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Which tag has which ID of a batch, kept so that no stop or crash can give an ID twice. Before a
 * tag is written, its ID is reserved in LOG.pending. Once it is proved, it moves to the log.
 */
#pragma once

#include "format/dump.h"

#define LEDGER_LIMIT 100000

struct grant {
	char chip[32], uid[ID_SIZE], id[ID_SIZE], time[32];
};

struct grants {
	struct grant *items;
	size_t count, capacity;
};

struct ledger {
	const char *path; /* NULL for a batch without a log */
	char *pending_path;
	FILE *log;
	char separator; /* of its columns; a spreadsheet may have changed it */
	struct grants done, pending;
};

/* Reads what earlier runs have left. With @is_writing, other runs stay out until it is closed. */
int ledger_open(struct ledger *ledger, const char *path, bool is_writing);
void ledger_close(struct ledger *ledger);

const struct grant *grants_find_uid(const struct grants *grants, const char *uid);
const struct grant *grants_find_id(const struct grants *grants, const char *id);

/* Each of these is on the disk when it returns. */
int ledger_reserve(struct ledger *ledger, const struct dump *tag, const char *id);
int ledger_release(struct ledger *ledger, const char *id);
int ledger_confirm(struct ledger *ledger, const struct dump *tag, const char *id);
