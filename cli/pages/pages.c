// SPDX-License-Identifier: LGPL-2.1-or-later
#include "pages.h"

#include <inttypes.h>
#include <stdarg.h>
#include <string.h>

#include "../terminal/output.h"

/* The worst comes first. */
static const struct {
	enum hitag_page_state state;
	int code;
	const char *reason;
} reasons[] = {
	{ HITAG_PAGE_NEEDS_KEY, EXIT_REFUSED, "the right --key or --password is needed" },
	{ HITAG_PAGE_NEEDS_CONSENT, EXIT_REFUSED,
	  "a read with a password is a write to a chip that has none; give --irreversible to "
	  "risk that" },
	{ HITAG_PAGE_NO_ANSWER, EXIT_FAILED, "the tag did not answer" },
	{ HITAG_PAGE_NEEDS_CIPHER, EXIT_DONE, "HITAG 1's cipher is needed, which is not public" },
	{ HITAG_PAGE_PROTECTED, EXIT_DONE, "the tag lets nobody read there" },
	{ HITAG_PAGE_WITHHELD, EXIT_DONE, "keys are shown to the group hitag-write only" },
};

int parse_page(const char *text, unsigned int *ret_page)
{
	uint64_t page;

	if (parse_unsigned(text, HITAG_PAGE_LIMIT - 1, &page, NULL) < 0)
		return fail(EXIT_USAGE, "\"%s\" is not a page: give a number from 0 to %d", text,
			    HITAG_PAGE_LIMIT - 1);

	*ret_page = (unsigned int)page;
	return EXIT_DONE;
}

int parse_page_range(const char *text, unsigned int *ret_first, unsigned int *ret_last)
{
	_cleanup_free_ char *first = strdup(text);
	char *last;
	int code;

	if (!first)
		return fail_no_memory();

	last = strchr(first, '-');
	if (last)
		*last++ = '\0';
	code = parse_page(first, ret_first);
	if (code)
		return code;

	*ret_last = HITAG_LAST_PAGE;
	if (!last || *last)
		code = parse_page(last ?: first, ret_last);
	if (!code && *ret_last < *ret_first)
		return fail(EXIT_USAGE, "the pages %s run backwards", text);

	return code;
}

unsigned int page_set_count(const struct page_set *set)
{
	unsigned int count = 0;

	for (unsigned int page = 0; page < HITAG_PAGE_LIMIT; page++)
		count += set->has[page];

	return count;
}

_printf_(3, 4) static void append(char *text, size_t size, const char *format, ...)
{
	size_t used = strlen(text);
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(text + used, size - used, format, arguments);
	va_end(arguments);
}

struct page_list page_set_in_words(const struct page_set *set)
{
	struct page_list list = { "page" };
	const char *separator = page_set_count(set) == 1 ? " " : "s ";

	for (unsigned int first = 0, last; first < HITAG_PAGE_LIMIT; first = last + 1) {
		last = first;
		if (!set->has[first])
			continue;

		while (last + 1 < HITAG_PAGE_LIMIT && set->has[last + 1])
			last++;
		append(list.text, sizeof(list.text), "%s%u", separator, first);
		if (last > first)
			append(list.text, sizeof(list.text), "-%u", last);
		separator = ", ";
	}
	return list;
}

struct page_set pages_in_state(const struct dump *dump, enum hitag_page_state state)
{
	struct page_set set;

	for (unsigned int page = 0; page < HITAG_PAGE_LIMIT; page++)
		set.has[page] = dump->states[page] == state;

	return set;
}

struct page_set pages_unread(const struct dump *dump)
{
	struct page_set set;

	for (unsigned int page = 0; page < HITAG_PAGE_LIMIT; page++)
		set.has[page] = dump_is_unread(dump, page);

	return set;
}

static const char *const t5577_roles[] = {
	[8] = "configuration, again",
	[9] = "ID",
	[10] = "ID",
	[11] = "analogue options",
};

static const char *const em4x05_roles[] = {
	[0] = "chip type",
	[1] = "UID",
	[14] = "protection",
	[15] = "protection",
};

static const char *page_role(const struct result *result, unsigned int page)
{
	enum hitag_type type = result->tag.dump.type;

	if ((int)page == hitag_type_config_page(type))
		return "configuration";
	if (hitag_type_family(type) == HITAG_FAMILY_T5577 && page < ARRAY_SIZE(t5577_roles) &&
	    t5577_roles[page])
		return t5577_roles[page];
	if (hitag_type_family(type) == HITAG_FAMILY_EM4X05 && page < ARRAY_SIZE(em4x05_roles) &&
	    em4x05_roles[page])
		return em4x05_roles[page];
	if (page == 0 && hitag_type_family(type) != HITAG_FAMILY_HITAG_MU)
		return "UID";

	return result->pages[page].is_secret ? "key or password" : NULL;
}

static void print_page(const struct result *result, unsigned int page)
{
	const struct dump *dump = &result->tag.dump;
	const char *role = page_role(result, page);

	printf("%4u  ", page);
	if (!dump_has_value(dump, page)) {
		print_styled(STYLE_WARNING, "--------  not read: %s",
			     hitag_page_state_name(dump->states[page]));
		putchar('\n');
		return;
	}

	printf("%08" PRIX32 "  ", dump->values[page]);
	for (int shift = 24; shift >= 0; shift -= 8) {
		uint8_t byte = (uint8_t)(dump->values[page] >> shift);

		putchar(byte >= ' ' && byte <= '~' ? byte : '.');
	}
	if (role)
		print_styled(STYLE_DIM, "  %s", role);
	putchar('\n');
}

void print_pages(const struct result *result)
{
	tag_print(&result->tag);
	putchar('\n');
	for (unsigned int page = 0; page < HITAG_PAGE_LIMIT; page++)
		if (result->tag.dump.states[page] != HITAG_PAGE_ABSENT)
			print_page(result, page);
}

bool is_incomplete(const struct dump *dump)
{
	for (size_t i = 0; i < ARRAY_SIZE(reasons); i++) {
		struct page_set set = pages_in_state(dump, reasons[i].state);

		if (reasons[i].code && page_set_count(&set))
			return true;
	}
	return false;
}

int report_unread_pages(const struct client *client, const struct result *result,
			const char *consequence)
{
	const struct dump *dump = &result->tag.dump;
	struct page_set known = pages_in_state(dump, HITAG_PAGE_KNOWN);
	char line[2048] = "";
	int code = EXIT_DONE;

	for (size_t i = 0; i < ARRAY_SIZE(reasons); i++) {
		struct page_set set = pages_in_state(dump, reasons[i].state);
		bool is_explained = reasons[i].state == HITAG_PAGE_NEEDS_KEY && result->advice[0];

		if (page_set_count(&set) == 0)
			continue;

		append(line, sizeof(line), "%s%s not read: %s%s", *line ? "; " : "",
		       page_set_in_words(&set).text,
		       is_explained ? result->advice : reasons[i].reason,
		       is_explained ? secret_hint(client) : "");
		code = code ?: reasons[i].code;
	}
	if (!*line)
		return EXIT_DONE;

	say("%s%s%s", line, consequence ? "; " : "", consequence ?: "");
	return code ?: page_set_count(&known) ? EXIT_DONE : EXIT_REFUSED;
}
