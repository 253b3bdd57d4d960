// SPDX-License-Identifier: LGPL-2.1-or-later
#include "outcome.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>

#include "../terminal/output.h"
#include "pages.h"

/* Of "00000000 -> DEADBEEF", and of what stands before it. */
#define VALUES_WIDTH  20
#define VALUES_COLUMN 6

static struct json_object *page_to_json(const struct result *result, unsigned int page)
{
	_cleanup_json_ struct json_object *object = json_object_new_object();
	const struct page_details *details = &result->pages[page];
	const struct dump *dump = &result->tag.dump;
	int r = json_add_string(object, "state", hitag_page_state_name(dump->states[page]));

	if (r == 0 && details->is_secret)
		r = json_add_bool(object, "secret", true);
	if (r == 0 && !details->is_secret && details->has_former)
		r = json_add_hex(object, "former", PAGE_DIGITS, details->former);
	if (r == 0 && !details->is_secret && details->has_value)
		r = json_add_hex(object, "value", PAGE_DIGITS, dump->values[page]);

	return r < 0 ? NULL : TAKE_PTR(object);
}

/* The next setting from *@index on that the change alters, or NULL. */
static const char *next_changed_setting(const struct result *result, unsigned int *index)
{
	enum hitag_type type = result->tag.dump.type;
	const char *name;

	while (result->changes_config && (name = hitag_setting_name(type, (*index)++)))
		if (strcmp(hitag_setting_get(type, result->former_config, name),
			   hitag_setting_get(type, result->new_config, name)) != 0)
			return name;

	return NULL;
}

static int add_changed_settings(const struct result *result, struct json_object *object)
{
	_cleanup_json_ struct json_object *settings = json_object_new_object();
	enum hitag_type type = result->tag.dump.type;
	const char *name;

	for (unsigned int index = 0; (name = next_changed_setting(result, &index));) {
		_cleanup_json_ struct json_object *setting = json_object_new_object();

		if (json_add_string(setting, "former",
				    hitag_setting_get(type, result->former_config, name)) < 0 ||
		    json_add_string(setting, "value",
				    hitag_setting_get(type, result->new_config, name)) < 0 ||
		    json_add(settings, name, TAKE_PTR(setting)) < 0)
			return -ENOMEM;
	}
	return result->changes_config ? json_add(object, "changed_settings", TAKE_PTR(settings)) :
					0;
}

static int add_secrets(const struct result *result, struct json_object *object)
{
	_cleanup_json_ struct json_object *secrets = json_object_new_object();

	for (enum hitag_secret kind = 0; kind < SECRET_KINDS; kind++) {
		_cleanup_json_ struct json_object *facts = json_object_new_object();

		for (unsigned int fact = 1; secret_fact_name(fact); fact *= 2)
			if (json_add_bool(facts, secret_fact_name(fact),
					  result->secret_facts[kind] & fact) < 0)
				return -ENOMEM;
		if (result->secret_facts[kind] &&
		    json_add(secrets, secret_name(kind), TAKE_PTR(facts)) < 0)
			return -ENOMEM;
	}
	return json_add_string(object, "advice", result->advice) ?:
		       json_add(object, "secrets", TAKE_PTR(secrets));
}

struct json_object *outcome_to_json(const struct result *result)
{
	_cleanup_json_ struct json_object *object = tag_to_json(&result->tag);
	_cleanup_json_ struct json_object *changes = json_object_new_object();

	for (unsigned int page = 0; page < HITAG_PAGE_LIMIT; page++)
		if (result->tag.dump.states[page] != HITAG_PAGE_ABSENT &&
		    json_add(changes, PAGE_KEY(page), page_to_json(result, page)) < 0)
			return NULL;

	if (json_add(object, "changes", TAKE_PTR(changes)) < 0 ||
	    add_changed_settings(result, object) < 0 ||
	    (result->hazard[0] && json_add_string(object, "hazard", result->hazard) < 0) ||
	    (result->advice[0] && add_secrets(result, object) < 0) ||
	    (result->proof[0] && json_add_string(object, "proof", result->proof) < 0))
		return NULL;

	return TAKE_PTR(object);
}

static void print_value(bool is_known, uint32_t value)
{
	if (is_known)
		printf("%08" PRIX32, value);
	else
		fputs("--------", stdout);
}

static void print_changed_settings(const struct result *result)
{
	enum hitag_type type = result->tag.dump.type;
	const char *name;

	for (unsigned int index = 0; (name = next_changed_setting(result, &index));) {
		printf("%*s", VALUES_COLUMN, "");
		print_wrapped(STYLE_PLAIN, VALUES_COLUMN, "%s: %s -> %s (%s)", name,
			      hitag_setting_get(type, result->former_config, name),
			      hitag_setting_get(type, result->new_config, name),
			      hitag_setting_explain(type, result->new_config, name));
	}
}

static void print_changed_page(const struct result *result, unsigned int page)
{
	static const struct {
		enum style style;
		const char *words;
	} states[] = {
		[HITAG_PAGE_WRITTEN] = { STYLE_GOOD, "written and read back" },
		[HITAG_PAGE_NOT_WRITTEN] = { STYLE_BAD, "not written" },
		[HITAG_PAGE_UNKNOWN] = { STYLE_BAD, "unknown: sent, but not read back" },
		[HITAG_PAGE_READ_ONLY] = { STYLE_WARNING, "read-only, left as it was" },
		[HITAG_PAGE_PLANNED] = { STYLE_WARNING, "would be written" },
		[HITAG_PAGE_LOCKED] = { STYLE_GOOD, "locked" },
	};
	const struct page_details *details = &result->pages[page];
	enum hitag_page_state state = result->tag.dump.states[page];
	bool is_config = (int)page == hitag_type_config_page(result->tag.dump.type);

	printf("%4u  ", page);
	if (details->is_secret) {
		printf("%-*s", VALUES_WIDTH, is_config ? "configuration" : "key or password");
	} else {
		print_value(details->has_former, details->former);
		fputs(" -> ", stdout);
		print_value(details->has_value, result->tag.dump.values[page]);
	}
	print_styled(states[state].style, "  %s",
		     states[state].words ?: hitag_page_state_name(state));
	putchar('\n');
	if (is_config)
		print_changed_settings(result);
}

static void print_summary(const struct result *result, enum hitag_page_state state,
			  const char *words)
{
	struct page_set set = pages_in_state(&result->tag.dump, state);

	if (page_set_count(&set))
		print_wrapped(STYLE_PLAIN, 0, "%s: %s", words, page_set_in_words(&set).text);
}

bool outcome_has_written(const struct result *result)
{
	for (unsigned int page = 0; page < HITAG_PAGE_LIMIT; page++) {
		enum hitag_page_state state = result->tag.dump.states[page];

		if (state == HITAG_PAGE_WRITTEN || state == HITAG_PAGE_UNKNOWN ||
		    state == HITAG_PAGE_LOCKED)
			return true;
	}
	return false;
}

/* The words for pages that are summed up on one line; NULL for those that get a line each. */
static const char *summary_of(const struct result *result, enum hitag_page_state state,
			      bool is_lock)
{
	switch (state) {
	case HITAG_PAGE_UNCHANGED:
		return "Already as wanted";
	case HITAG_PAGE_NEEDS_CIPHER:
		return "Out of reach without HITAG 1's cipher";
	case HITAG_PAGE_LOCKED:
		return "Locked for good";
	case HITAG_PAGE_NOT_WRITTEN:
		return outcome_has_written(result) ? NULL : "Not written";
	case HITAG_PAGE_READ_ONLY:
		return is_lock ? "Already read-only" : NULL;
	case HITAG_PAGE_PLANNED:
		return is_lock ? "Would be locked for good" : NULL;
	default:
		return NULL;
	}
}

void outcome_print(const struct result *result, bool is_lock)
{
	tag_print(&result->tag);
	putchar('\n');
	for (unsigned int page = 0; page < HITAG_PAGE_LIMIT; page++) {
		enum hitag_page_state state = result->tag.dump.states[page];

		if (state != HITAG_PAGE_ABSENT && !summary_of(result, state, is_lock))
			print_changed_page(result, page);
	}
	for (enum hitag_page_state state = 0; hitag_page_state_name(state); state++)
		if (summary_of(result, state, is_lock))
			print_summary(result, state, summary_of(result, state, is_lock));
}
