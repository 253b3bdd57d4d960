// SPDX-License-Identifier: LGPL-2.1-or-later
/* Read, Write and Irreversible. The rights of each are fixed here, and no option adds to them. */
#include <string.h>

#include "base/error.h"
#include "call.h"
#include "format/notation.h"
#include "interfaces.h"
#include "options.h"

#define TRAILER_BITS   24
#define EM4100_ID_BITS 40
#define SETTING_LIMIT  64 /* bytes in a name or a value */

#define READ_OPTIONS                                                                       \
	(OPTIONS_TIMEOUT | OPTIONS_AIR | OPTIONS_FAMILIES | OPTIONS_ID | OPTIONS_SECRETS | \
	 OPTIONS_LOGIN)
#define CHANGE_OPTIONS (READ_OPTIONS | OPTIONS_CHANGE)

static int check_page(uint32_t page, struct hitag_error *error)
{
	if (page >= HITAG_PAGE_LIMIT)
		return error_set(error, -ERANGE, "no tag has a page %u", page);
	return 0;
}

static int read_range(sd_bus_message *call, struct job *job, struct hitag_error *error)
{
	int r = sd_bus_message_read(call, "uu", &job->first, &job->last);

	if (r < 0)
		return r;
	if (job->first > job->last)
		return error_set(error, -EINVAL, "the first page comes after the last");
	return check_page(job->last == HITAG_LAST_PAGE ? job->first : job->last, error);
}

/* From an a{uu} or an a(uu). */
static int read_pages(sd_bus_message *call, struct job *job, struct hitag_error *error)
{
	const char *pair = sd_bus_message_get_signature(call, true)[1] == '(' ? "(uu)" : "{uu}";
	int r = sd_bus_message_enter_container(call, 'a', pair);
	uint32_t page, value;
	bool empty = true;

	job->pages = hitag_pages_new();
	if (!job->pages)
		return error_no_memory(error);

	while (r >= 0 && (r = sd_bus_message_read(call, pair, &page, &value)) > 0) {
		r = check_page(page, error);
		if (r < 0)
			return r;
		if (hitag_pages_get_state(job->pages, page) != HITAG_PAGE_ABSENT)
			return error_set(error, -EINVAL, "page %u is given twice", page);
		r = hitag_pages_set(job->pages, page, value);
		empty = false;
	}
	if (r >= 0 && empty)
		return error_set(error, -EINVAL, "no page is given");
	return r < 0 ? r : sd_bus_message_exit_container(call);
}

static int read_settings(sd_bus_message *call, struct job *job, struct hitag_error *error)
{
	int r = sd_bus_message_enter_container(call, 'a', "{ss}");
	const char *pair[2];
	size_t count = 0;

	while (r >= 0 && (r = sd_bus_message_read(call, "{ss}", &pair[0], &pair[1])) > 0) {
		if (count == 2 * JOB_SETTING_LIMIT)
			return error_set(error, -EFBIG, "more than the limit of %d settings",
					 JOB_SETTING_LIMIT);

		for (size_t i = 0; i < ARRAY_SIZE(pair); i++) {
			if (strlen(pair[i]) > SETTING_LIMIT)
				return error_set(error, -EFBIG,
						 "a setting is longer than the limit of %d bytes",
						 SETTING_LIMIT);
			job->settings[count] = strdup(pair[i]);
			if (!job->settings[count++])
				return error_no_memory(error);
		}
	}
	if (r >= 0 && count == 0)
		return error_set(error, -EINVAL, "no setting is given");
	return r < 0 ? r : sd_bus_message_exit_container(call);
}

static int read_secret(sd_bus_message *call, struct job *job, struct hitag_error *error)
{
	const char *name;
	int r = sd_bus_message_read(call, "st", &name, &job->value);

	if (r < 0)
		return r;
	r = secret_from_name(name);
	if (r < 0)
		return error_set(error, r, "the kind must be key, password or tag-password");

	job->secret = (enum hitag_secret)r;
	return secret_check(job->secret, job->value, error);
}

static int read_animal_id(sd_bus_message *call, struct job *job, struct hitag_error *error)
{
	int r = sd_bus_message_read(call, "tu", &job->value, &job->trailer);

	if (r >= 0 && job->trailer >> TRAILER_BITS)
		return error_set(error, -EINVAL, "a trailer has only %d bits", TRAILER_BITS);
	return r;
}

static int read_em4100_id(sd_bus_message *call, struct job *job, struct hitag_error *error)
{
	int r = sd_bus_message_read(call, "t", &job->value);

	if (r >= 0 && job->value >> EM4100_ID_BITS)
		return error_set(error, -EINVAL, "an EM4100 ID has only %d bits", EM4100_ID_BITS);
	return r;
}

static int read_id(sd_bus_message *call, struct job *job, struct hitag_error *error)
{
	struct noted_id id;
	const char *text;
	int r = sd_bus_message_read(call, "s", &text);

	if (r < 0)
		return r;
	r = notation_parse_to_emit(text, &id, error);
	if (r < 0)
		return r;

	job->value = id.code;
	if (id.family == HITAG_FAMILY_EM4100)
		job->operation = OPERATION_SET_EM4100_ID;
	return 0;
}

static int read_lock_pages(sd_bus_message *call, struct job *job, struct hitag_error *error)
{
	const uint32_t *pages;
	size_t size;
	int r = sd_bus_message_read_array(call, 'u', (const void **)&pages, &size);

	if (r < 0)
		return r;
	job->lock_count = size / sizeof(*pages);
	if (job->lock_count == 0 || job->lock_count > HITAG_PAGE_LIMIT)
		return error_set(error, -EINVAL, "give from 1 to %d pages", HITAG_PAGE_LIMIT);

	for (size_t i = 0; r >= 0 && i < job->lock_count; i++) {
		job->lock_pages[i] = pages[i];
		r = check_page(pages[i], error);
	}
	return r;
}

CALL_HANDLER(on_read, OPERATION_READ, read_range, READ_OPTIONS, HITAG_HIDE_SECRETS);
CALL_HANDLER(on_read_with_secrets, OPERATION_READ, read_range, READ_OPTIONS, 0);
CALL_HANDLER(on_read_at_risk, OPERATION_READ, read_range, READ_OPTIONS, HITAG_IRREVERSIBLE);
CALL_HANDLER(on_revive, OPERATION_REVIVE, NULL, READ_OPTIONS & ~OPTIONS_ID, HITAG_IRREVERSIBLE);

/* Defines the handlers of one change for Write and for Irreversible. */
#define CHANGE_HANDLERS(name, operation, read_arguments)                  \
	CALL_HANDLER(name, operation, read_arguments, CHANGE_OPTIONS, 0); \
	CALL_HANDLER(name##_for_good, operation, read_arguments, CHANGE_OPTIONS, HITAG_IRREVERSIBLE)

CHANGE_HANDLERS(on_write, OPERATION_WRITE, read_pages);
CHANGE_HANDLERS(on_restore, OPERATION_RESTORE, read_pages);
CHANGE_HANDLERS(on_reset, OPERATION_RESET, NULL);
CHANGE_HANDLERS(on_protect, OPERATION_PROTECT, read_secret);
CHANGE_HANDLERS(on_configure, OPERATION_CONFIGURE, read_settings);
CHANGE_HANDLERS(on_set_secret, OPERATION_SET_SECRET, read_secret);
CHANGE_HANDLERS(on_set_animal_id, OPERATION_SET_ANIMAL_ID, read_animal_id);
CALL_HANDLER(on_set_em4100_id, OPERATION_SET_EM4100_ID, read_em4100_id,
	     CHANGE_OPTIONS | OPTIONS_EM4100, 0);
CALL_HANDLER(on_set_em4100_id_for_good, OPERATION_SET_EM4100_ID, read_em4100_id,
	     CHANGE_OPTIONS | OPTIONS_EM4100, HITAG_IRREVERSIBLE);
CHANGE_HANDLERS(on_set_id, OPERATION_SET_ANIMAL_ID, read_id);
CHANGE_HANDLERS(on_lock, OPERATION_LOCK, read_lock_pages);

#define METHOD(name, handler, flags, ...)                                         \
	SD_BUS_METHOD_WITH_ARGS(name, SD_BUS_ARGS(__VA_ARGS__, "a{sv}", options), \
				SD_BUS_RESULT("a{sv}", result), handler, (flags) | SECRET)

/* clang-format off */
#define CHANGE_METHODS(suffix, flags)                                                       \
	METHOD("Write", on_write##suffix, flags, "a{uu}", pages),                           \
	METHOD("Restore", on_restore##suffix, flags, "a{uu}", pages),                       \
	SD_BUS_METHOD_WITH_ARGS("Reset", SD_BUS_ARGS("a{sv}", options),                     \
		SD_BUS_RESULT("a{sv}", result), on_reset##suffix, (flags) | SECRET),        \
	METHOD("Protect", on_protect##suffix, flags, "s", kind, "t", value),                \
	METHOD("WritePages", on_write##suffix, flags, "a(uu)", pages),                      \
	METHOD("SetId", on_set_id##suffix, flags, "s", id),                                 \
	METHOD("Configure", on_configure##suffix, flags, "a{ss}", settings),                \
	METHOD("SetSecret", on_set_secret##suffix, flags, "s", kind, "t", value),           \
	METHOD("SetAnimalId", on_set_animal_id##suffix, flags, "t", code, "u", trailer),    \
	METHOD("SetEm4100Id", on_set_em4100_id##suffix, flags, "t", id),                    \
	METHOD("Lock", on_lock##suffix, flags, "au", pages)
/* clang-format on */

const sd_bus_vtable read_vtable[] = {
	SD_BUS_VTABLE_START(0),
	METHOD("Read", on_read, BY_POLICY, "u", first, "u", last),
	SD_BUS_VTABLE_END,
};

const sd_bus_vtable write_vtable[] = {
	SD_BUS_VTABLE_START(0),
	METHOD("ReadWithSecrets", on_read_with_secrets, BY_POLICY, "u", first, "u", last),
	CHANGE_METHODS(, BY_POLICY),
	SD_BUS_VTABLE_END,
};

/* Not BY_POLICY: these stay root's even on a bus whose policy lets everyone through. */
const sd_bus_vtable irreversible_vtable[] = {
	SD_BUS_VTABLE_START(0),
	METHOD("ReadWithSecrets", on_read_at_risk, 0, "u", first, "u", last),
	SD_BUS_METHOD_WITH_ARGS("Revive", SD_BUS_ARGS("a{sv}", options),
				SD_BUS_RESULT("a{sv}", result), on_revive, SECRET),
	CHANGE_METHODS(_for_good, 0),
	SD_BUS_VTABLE_END,
};
