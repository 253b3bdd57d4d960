// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/request.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#define KNOWN_FLAGS                                                                       \
	(HITAG_IRREVERSIBLE | HITAG_DRY_RUN | HITAG_SKIP_READ_ONLY | HITAG_HIDE_SECRETS | \
	 HITAG_REQUIRE_LOGIN)

static const struct hitag_request defaults = { .mode = HITAG_MODE_FAST_ADVANCED };

const struct hitag_request *request_or_default(const struct hitag_request *request)
{
	return request ? request : &defaults;
}

void request_report_progress(const struct hitag_request *request, unsigned int done,
			     unsigned int total)
{
	if (request->progress)
		request->progress(request->progress_data, done, total);
}

struct hitag_request *hitag_request_new(void)
{
	struct hitag_request *request = malloc(sizeof(*request));

	if (request)
		*request = defaults;

	return request;
}

void hitag_request_free(struct hitag_request *request)
{
	if (request)
		explicit_bzero(request, sizeof(*request));

	free(request);
}

int hitag_request_set_flags(struct hitag_request *request, unsigned int flags)
{
	if (flags & ~(unsigned int)KNOWN_FLAGS)
		return -EINVAL;

	request->flags = flags;
	return 0;
}

int hitag_request_set_mode(struct hitag_request *request, enum hitag_mode mode)
{
	if ((unsigned int)mode > HITAG_MODE_FAST_ADVANCED)
		return -EINVAL;

	request->mode = mode;
	return 0;
}

void hitag_request_set_progress(struct hitag_request *request, hitag_progress_fn progress,
				void *userdata)
{
	request->progress = progress;
	request->progress_data = userdata;
}

static int set_secret(struct hitag_request *request, enum hitag_secret secret, uint64_t value)
{
	if (value >> secret_bits(secret))
		return -EINVAL;

	request->has_secret[secret] = true;
	request->secret[secret] = value;
	return 0;
}

int hitag_request_set_key(struct hitag_request *request, uint64_t key)
{
	return set_secret(request, HITAG_SECRET_KEY, key);
}

void hitag_request_set_password(struct hitag_request *request, uint32_t password)
{
	(void)set_secret(request, HITAG_SECRET_PASSWORD, password);
}

int hitag_request_set_tag_password(struct hitag_request *request, uint32_t tag_password)
{
	return set_secret(request, HITAG_SECRET_TAG_PASSWORD, tag_password);
}

void hitag_request_set_hitag1_cipher(struct hitag_request *request,
				     const struct hitag1_cipher *cipher)
{
	request->has_cipher = cipher != NULL;
	if (cipher)
		request->cipher = *cipher;
}

int hitag_request_set_hitag1_secrets(struct hitag_request *request, enum hitag1_key_set key_set,
				     uint32_t key, uint32_t logdata0, uint32_t logdata1)
{
	if (key_set != HITAG1_KEY_A && key_set != HITAG1_KEY_B)
		return -EINVAL;

	request->hitag1_key_set = key_set;
	request->hitag1_key = key;
	request->hitag1_logdata[0] = logdata0;
	request->hitag1_logdata[1] = logdata1;
	return 0;
}
