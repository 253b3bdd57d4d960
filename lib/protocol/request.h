/* SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

#include "base/secret.h"

struct hitag_request {
	unsigned int flags;
	enum hitag_mode mode;
	hitag_progress_fn progress;
	void *progress_data;

	bool has_secret[SECRET_KINDS];
	uint64_t secret[SECRET_KINDS];

	bool has_cipher;
	struct hitag1_cipher cipher;
	enum hitag1_key_set hitag1_key_set;
	uint32_t hitag1_key, hitag1_logdata[2];
};

const struct hitag_request *request_or_default(const struct hitag_request *request);
void request_report_progress(const struct hitag_request *request, unsigned int done,
			     unsigned int total);
