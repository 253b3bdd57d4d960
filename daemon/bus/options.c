// SPDX-License-Identifier: LGPL-2.1-or-later
#include "options.h"

#include <string.h>

#include "base/error.h"
#include "format/dump.h"

#define TIMEOUT_LIMIT_MS 600000

struct option_row;
typedef int (*take_fn)(sd_bus_message *call, const struct option_row *row,
		       struct job_options *options, struct hitag_error *error);

struct option_row {
	const char *name;
	const char *signature;
	take_fn take;
	enum option_group group;
	unsigned int which; /* the flag or the kind of secret */
};

/* For all but integers. The signature has been checked, so the value is sure to be read. */
#define READ_VALUE(call, row, type)                                                  \
	({                                                                           \
		__typeof__(type) value_ = 0;                                         \
		(void)sd_bus_message_read_basic(call, (row)->signature[0], &value_); \
		value_;                                                              \
	})

static bool is_integer(const char *signature)
{
	return signature[0] && !signature[1] && strchr("ynqiuxt", signature[0]);
}

/* Languages without such types send whichever their binding picks. */
static int read_integer(sd_bus_message *call, const struct option_row *row, uint64_t *ret_value,
			struct hitag_error *error)
{
	union {
		uint8_t y;
		uint16_t q;
		uint32_t u;
		uint64_t t;
	} value = { .t = 0 };
	unsigned int bits;
	char type = 0;

	(void)sd_bus_message_peek_type(call, &type, NULL);
	(void)sd_bus_message_read_basic(call, type, &value);
	bits = type == 'y' ? 8 : strchr("nq", type) ? 16 : strchr("iu", type) ? 32 : 64;
	*ret_value = bits == 8 ? value.y : bits == 16 ? value.q : bits == 32 ? value.u : value.t;
	if (strchr("nix", type) && *ret_value >> (bits - 1))
		return error_set(error, -EINVAL, "the option \"%s\" cannot be negative", row->name);
	return 0;
}

static int take_timeout(sd_bus_message *call, const struct option_row *row,
			struct job_options *options, struct hitag_error *error)
{
	uint64_t value;

	if (read_integer(call, row, &value, NULL) < 0 || value == 0 || value > TIMEOUT_LIMIT_MS)
		return error_set(error, -EINVAL, "timeout-ms must be from 1 to %d",
				 TIMEOUT_LIMIT_MS);

	options->timeout_ms = (uint32_t)value;
	return 0;
}

static int take_progress(sd_bus_message *call, const struct option_row *row,
			 struct job_options *options, struct hitag_error *error)
{
	(void)error;
	options->progress = READ_VALUE(call, row, int);
	return 0;
}

static int take_flag(sd_bus_message *call, const struct option_row *row,
		     struct job_options *options, struct hitag_error *error)
{
	(void)error;
	if (READ_VALUE(call, row, int))
		options->flags |= row->which;
	return 0;
}

static int take_mode(sd_bus_message *call, const struct option_row *row,
		     struct job_options *options, struct hitag_error *error)
{
	static const char *const names[] = {
		[HITAG_MODE_STANDARD] = "standard",
		[HITAG_MODE_ADVANCED] = "advanced",
		[HITAG_MODE_FAST_ADVANCED] = "fast-advanced",
	};
	const char *name = READ_VALUE(call, row, const char *);

	for (unsigned int mode = 0; name && mode < ARRAY_SIZE(names); mode++) {
		if (strcmp(name, names[mode]) == 0) {
			options->mode = mode;
			return 0;
		}
	}
	return error_set(error, -EINVAL, "mode must be standard, advanced or fast-advanced");
}

static int take_families(sd_bus_message *call, const struct option_row *row,
			 struct job_options *options, struct hitag_error *error)
{
	int r = sd_bus_message_enter_container(call, 'a', row->signature + 1);
	const char *name;

	while (r >= 0 && (r = sd_bus_message_read_basic(call, 's', &name)) > 0) {
		int family = hitag_family_from_name(name);

		if (family < 0)
			return error_set(error, -EINVAL, "there is no family \"%.40s\"", name);
		options->families |= (unsigned int)family;
	}
	return r < 0 ? r : sd_bus_message_exit_container(call);
}

static int take_id(sd_bus_message *call, const struct option_row *row, struct job_options *options,
		   struct hitag_error *error)
{
	const char *text = READ_VALUE(call, row, const char *);
	struct hitag_error cause;

	if (selector_parse(text ?: "", options->id, &cause) < 0)
		return error_set(error, -EINVAL, "id: %s", cause.message);
	return 0;
}

static int take_bit_length(sd_bus_message *call, const struct option_row *row,
			   struct job_options *options, struct hitag_error *error)
{
	uint64_t value;

	if (read_integer(call, row, &value, NULL) < 0 || value > UINT32_MAX ||
	    !em4100_has_bit_length((uint32_t)value))
		return error_set(error, -EINVAL, "bit-length must be 64, 40, 32 or 16");

	options->bit_length = (uint32_t)value;
	return 0;
}

static int take_extra(sd_bus_message *call, const struct option_row *row,
		      struct job_options *options, struct hitag_error *error)
{
	options->has_extra = true;
	return read_integer(call, row, &options->extra, error);
}

int secret_check(enum hitag_secret kind, uint64_t value, struct hitag_error *error)
{
	if (value >> secret_bits(kind))
		return error_set(error, -EINVAL, "a %s has only %u bits", secret_name(kind),
				 secret_bits(kind));
	return 0;
}

static int take_secret(sd_bus_message *call, const struct option_row *row,
		       struct job_options *options, struct hitag_error *error)
{
	uint64_t *value = &options->secrets.value[row->which];
	int r = read_integer(call, row, value, error);

	options->secrets.has[row->which] = true;
	return r < 0 ? r : secret_check(row->which, *value, error);
}

static const struct option_row rows[] = {
	{ "timeout-ms", "u", take_timeout, OPTIONS_TIMEOUT, 0 },
	{ "progress", "b", take_progress, OPTIONS_AIR, 0 },
	{ "mode", "s", take_mode, OPTIONS_AIR, 0 },
	{ "families", "as", take_families, OPTIONS_FAMILIES, 0 },
	{ "id", "s", take_id, OPTIONS_ID, 0 },
	{ "bit-length", "u", take_bit_length, OPTIONS_EM4100, 0 },
	{ "extra", "t", take_extra, OPTIONS_EM4100, 0 },
	{ "key", "t", take_secret, OPTIONS_SECRETS, HITAG_SECRET_KEY },
	{ "password", "u", take_secret, OPTIONS_SECRETS, HITAG_SECRET_PASSWORD },
	{ "tag-password", "u", take_secret, OPTIONS_SECRETS, HITAG_SECRET_TAG_PASSWORD },
	{ "require-login", "b", take_flag, OPTIONS_LOGIN, HITAG_REQUIRE_LOGIN },
	{ "dry-run", "b", take_flag, OPTIONS_CHANGE, HITAG_DRY_RUN },
	{ "skip-read-only", "b", take_flag, OPTIONS_CHANGE, HITAG_SKIP_READ_ONLY },
};

/* Each option is struck from @unseen as it is read. */
static int read_entry(sd_bus_message *call, unsigned int groups, unsigned int *unseen,
		      struct job_options *options, struct hitag_error *error)
{
	const char *name, *signature = "";
	size_t i = 0;
	int r;

	r = sd_bus_message_read_basic(call, 's', &name);
	if (r < 0)
		return r;

	while (i < ARRAY_SIZE(rows) && strcmp(rows[i].name, name) != 0)
		i++;
	if (i == ARRAY_SIZE(rows) || !(rows[i].group & groups))
		return error_set(error, -EINVAL, "this call takes no option \"%.40s\"", name);
	if (!(*unseen & 1U << i))
		return error_set(error, -EINVAL, "the option \"%s\" is given twice", name);
	*unseen &= ~(1U << i);

	(void)sd_bus_message_peek_type(call, NULL, &signature);
	if (!is_integer(rows[i].signature) || !is_integer(signature))
		signature = rows[i].signature;
	if (sd_bus_message_enter_container(call, 'v', signature) <= 0)
		return error_set(error, -EINVAL, "the option \"%s\" must have the type %s", name,
				 rows[i].signature);
	r = rows[i].take(call, &rows[i], options, error);
	return r < 0 ? r : sd_bus_message_exit_container(call);
}

int options_read(sd_bus_message *call, unsigned int groups, struct job_options *options,
		 struct hitag_error *error)
{
	int r = sd_bus_message_enter_container(call, 'a', "{sv}");
	unsigned int unseen = ~0U;

	while (r >= 0 && (r = sd_bus_message_enter_container(call, 'e', "sv")) > 0) {
		r = read_entry(call, groups, &unseen, options, error);
		if (r >= 0)
			r = sd_bus_message_exit_container(call);
	}
	return r < 0 ? r : sd_bus_message_exit_container(call);
}
