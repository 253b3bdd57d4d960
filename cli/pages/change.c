// SPDX-License-Identifier: LGPL-2.1-or-later
#include "change.h"

#include <inttypes.h>
#include <string.h>

#include "../terminal/interrupt.h"
#include "../terminal/output.h"
#include "../terminal/prompt.h"
#include "pages.h"

/* One call, and what came back. */
struct attempt {
	struct failure failure;
	bool has_result;
	struct result result;
};

int change_append_pages(sd_bus_message *message, const void *dump)
{
	const struct dump *pages = dump;
	int r = sd_bus_message_open_container(message, 'a', "{uu}");

	for (unsigned int page = 0; r >= 0 && page < HITAG_PAGE_LIMIT; page++)
		if (dump_has_value(pages, page))
			r = sd_bus_message_append(message, "{uu}", page, pages->values[page]);

	return r < 0 ? r : sd_bus_message_close_container(message);
}

static unsigned int count_in_state(const struct result *result, enum hitag_page_state state)
{
	struct page_set set = pages_in_state(&result->tag.dump, state);

	return page_set_count(&set);
}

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

static int print_outcome_json(const struct result *result)
{
	_cleanup_json_ struct json_object *object = tag_to_json(&result->tag);
	_cleanup_json_ struct json_object *changes = json_object_new_object();

	for (unsigned int page = 0; page < HITAG_PAGE_LIMIT; page++)
		if (result->tag.dump.states[page] != HITAG_PAGE_ABSENT &&
		    json_add(changes, PAGE_KEY(page), page_to_json(result, page)) < 0)
			return fail_no_memory();

	if (json_add(object, "changes", TAKE_PTR(changes)) < 0 ||
	    (result->hazard[0] && json_add_string(object, "hazard", result->hazard) < 0))
		return fail_no_memory();

	return print_json(object);
}

static void print_value(bool is_known, bool is_secret, uint32_t value)
{
	if (is_known && !is_secret)
		printf("%08" PRIX32, value);
	else
		fputs(is_secret ? "********" : "--------", stdout);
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

	printf("%4u  ", page);
	print_value(details->has_former, details->is_secret, details->former);
	fputs(" -> ", stdout);
	print_value(details->has_value, details->is_secret, result->tag.dump.values[page]);
	print_styled(states[state].style, "  %s",
		     states[state].words ?: hitag_page_state_name(state));
	putchar('\n');
}

static void print_summary(const struct result *result, enum hitag_page_state state,
			  const char *words)
{
	struct page_set set = pages_in_state(&result->tag.dump, state);

	if (page_set_count(&set))
		printf("%s: %s\n", words, page_set_in_words(&set).text);
}

static int print_outcome(const struct client *client, const struct change *change,
			 const struct result *result)
{
	if (client->options->json)
		return print_outcome_json(result);

	tag_print(&result->tag);
	putchar('\n');
	for (unsigned int page = 0; page < HITAG_PAGE_LIMIT; page++) {
		enum hitag_page_state state = result->tag.dump.states[page];

		if (state != HITAG_PAGE_ABSENT && state != HITAG_PAGE_UNCHANGED &&
		    state != HITAG_PAGE_LOCKED &&
		    !(change->is_lock &&
		      (state == HITAG_PAGE_PLANNED || state == HITAG_PAGE_READ_ONLY)))
			print_changed_page(result, page);
	}
	print_summary(result, HITAG_PAGE_UNCHANGED, "Already as wanted");
	print_summary(result, HITAG_PAGE_LOCKED, "Locked for good");
	if (change->is_lock) {
		print_summary(result, HITAG_PAGE_READ_ONLY, "Already read-only");
		print_summary(result, HITAG_PAGE_PLANNED, "Would be locked for good");
	}
	return EXIT_DONE;
}

static int try_change(struct client *client, const struct change *change, const char *interface,
		      bool dry_run, struct attempt *attempt)
{
	const struct request request = {
		interface,
		change->method,
		SCOPE_CHANGE,
		change->append,
		change->userdata,
		.emits = change->emits,
		.activity = dry_run ? "Checking" : "Writing",
		.dry_run = dry_run,
		.skip_read_only = change->skip_read_only,
	};
	_cleanup_message_ sd_bus_message *reply = NULL;

	attempt->failure = (struct failure){ 0 };
	attempt->has_result = false;
	if (interrupt_count())
		return failure_set(&attempt->failure, EXIT_FAILED,
				   "interrupted; nothing was written");

	client_call(client, client->reader, &request, &reply, &attempt->failure);
	attempt->has_result = reply && result_read(reply, &attempt->result) >= 0;
	if (!attempt->has_result && !attempt->failure.code)
		failure_set(&attempt->failure, EXIT_FAILED, "cannot understand hitagd's answer");

	/* Consent is for this tag, and not for one that takes its place meanwhile. */
	if (attempt->has_result)
		memcpy(client->id, attempt->result.tag.dump.id, ID_SIZE);
	return attempt->failure.code;
}

static int obtain_consent(const struct client *client, const struct change *change,
			  const struct result *plan)
{
	char answer[16];
	int code;

	if (client->options->value[OPTION_IRREVERSIBLE])
		return EXIT_DONE;

	code = print_outcome(client, change, plan);
	if (code)
		return code;
	if (!can_prompt())
		return fail(EXIT_REFUSED,
			    "%s; nothing was written, since that needs --irreversible",
			    plan->hazard);

	say("%s", plan->hazard);
	if (prompt("You may not be able to undo this. Type \"yes\" to go on: ", false, answer,
		   sizeof(answer)) &&
	    strcasecmp(answer, "yes") == 0)
		return EXIT_DONE;

	return fail(EXIT_REFUSED, "no consent; nothing was written");
}

/* hitagd describes the tag as it was found, and a write may have changed what it emits. */
static void renew_emitted_ids(struct attempt *attempt, const struct dump *emits)
{
	static const struct dump nothing;
	struct dump *dump = &attempt->result.tag.dump;

	if (!emits || attempt->failure.code)
		emits = &nothing;

	dump->has_animal_id = emits->has_animal_id;
	dump->animal_code = emits->animal_code;
	dump->em4100_bit_t0 = emits->em4100_bit_t0;
	dump->has_em4100_extra = emits->has_em4100_extra;
	dump->em4100_extra = emits->em4100_extra;
	memcpy(dump->em4100_id, emits->em4100_id, sizeof(dump->em4100_id));
}

static int conclude(const struct client *client, const struct change *change,
		    struct attempt *attempt)
{
	const struct result *result = &attempt->result;
	struct failure *failure = &attempt->failure;
	int code = EXIT_DONE;

	if (attempt->has_result && !client->options->value[OPTION_DRY_RUN])
		renew_emitted_ids(attempt, change->emits);
	if (attempt->has_result)
		code = print_outcome(client, change, result);

	if (failure->code && attempt->has_result && change->if_broken_off &&
	    failure->code != EXIT_REFUSED)
		return fail(failure->code, "%s; %s", failure->message, change->if_broken_off);
	if (failure->code)
		return report_tag_failure(client, failure);
	if (client->options->json)
		return code;

	if (!client->options->value[OPTION_DRY_RUN]) {
		if (change->success)
			puts(change->success);
		return code;
	}
	if (result->hazard[0]) {
		print_styled(STYLE_BAD, "Needs consent: ");
		print_styled(STYLE_PLAIN, "%s", result->hazard);
		putchar('\n');
	}
	puts("Dry run: nothing was written.");
	return code;
}

int change_run(struct client *client, const struct change *change)
{
	bool dry_run = client->options->value[OPTION_DRY_RUN];
	bool plan_first = dry_run || change->before_writing;
	struct attempt attempt;
	bool needs_consent;
	int code;

	/* Write refuses what cannot be undone, so only such a change ever asks, or needs root. */
	code = try_change(client, change, INTERFACE("Write"), plan_first, &attempt);
	needs_consent = attempt.has_result && attempt.result.hazard[0] &&
			(!code || failure_is(&attempt.failure, ERROR("NeedsConsent")));
	if (dry_run || (!needs_consent && (code || !plan_first)))
		return conclude(client, change, &attempt);

	code = needs_consent ? obtain_consent(client, change, &attempt.result) : EXIT_DONE;
	if (!code && change->before_writing && count_in_state(&attempt.result, HITAG_PAGE_PLANNED))
		code = change->before_writing(client, change->userdata);
	if (code)
		return code;

	try_change(client, change, needs_consent ? INTERFACE("Irreversible") : INTERFACE("Write"),
		   false, &attempt);
	return conclude(client, change, &attempt);
}
