/* SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

#include "link/link.h"
#include "protocol/tag.h"

struct hitag_reader {
	struct radio *radio;
	struct radio *recorder; /* between the link and the radio, while recording */
	struct hitag_link link;
	uint64_t noise_edges_per_sec;
	unsigned int changes; /* counts writes, after which what is known of tags may be stale */
};

/* Takes the radio over, also when it fails. */
int reader_new(struct radio *radio, struct hitag_reader **ret_reader);
/* Puts a failure of the air or the device into words, and returns it. @tag may be NULL. */
int reader_explain(int failure, const struct hitag_tag *tag, struct hitag_error *error);
