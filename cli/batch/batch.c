// SPDX-License-Identifier: LGPL-2.1-or-later
#include "batch.h"

#include <string.h>

#include "../pages/outcome.h"
#include "../terminal/interrupt.h"
#include "../terminal/output.h"
#include "base/array.h"
#include "ledger.h"
#include "series.h"

/* For a tag that stays in the field. After that it must be taken away and presented again. */
#define MOST_TRIES 3

enum id_state {
	ID_FREE,
	ID_RESERVED, /* some tag may hold it */
	ID_GIVEN,
};

struct batch {
	struct client *client;
	const struct change *change;
	struct dump first, *emission;
	struct series series;
	struct ledger ledger;
	enum id_state *states;
	size_t given;

	/* The tags in the field that have failed. */
	struct trouble {
		char id[ID_SIZE];
		unsigned int tries;
	} * troubles;
	size_t trouble_count, trouble_capacity;
};

static void batch_clear(struct batch *batch)
{
	ledger_close(&batch->ledger);
	free(batch->states);
	free(batch->troubles);
}

/* Not if it is listed by the ID that it emits. Zeros and a T5577's page 1 are not unique either. */
static bool has_uid(const struct tag *tag)
{
	const char *id = tag->dump.id;

	return hitag_type_page_count(tag->dump.type) > 0 && id[strspn(id, "0")] &&
	       tag->dump.type != HITAG_TYPE_T5577;
}

static const char *emitted_id(const struct dump *tag, char buffer[ID_SIZE])
{
	if (!tag->has_animal_id)
		return dump_em4100_id(tag);

	format_animal_id(tag->animal_code, buffer);
	return buffer;
}

static bool is_done(const struct batch *batch, const struct tag *tag)
{
	if (has_uid(tag))
		return grants_find_uid(&batch->ledger.done, tag->dump.id);

	return grants_find_id(&batch->ledger.done, tag->dump.id);
}

/* The ID that the tag may hold already, or else the next; the series' count if none is left. */
static size_t choose_index(const struct batch *batch, const struct tag *tag)
{
	const struct grant *reserved = grants_find_uid(&batch->ledger.pending, tag->dump.id);
	size_t count = batch->series.count, index;
	char buffer[ID_SIZE];

	index = reserved && has_uid(tag) ? series_find(&batch->series, reserved->id) : count;
	if (index < count)
		return index;

	index = series_find(&batch->series, emitted_id(&tag->dump, buffer));
	if (index < count && (batch->states[index] == ID_FREE ||
			      (batch->states[index] == ID_RESERVED && !has_uid(tag))))
		return index;

	for (index = 0; index < count && batch->states[index] != ID_FREE; index++)
		;
	return index;
}

/* Pages are written in ascending order, and no ID fits in less than two. */
static bool may_hold_id(const struct attempt *attempt)
{
	const struct result *result = &attempt->result;
	const struct dump *dump = &result->tag.dump;
	unsigned int seen = 0;

	/* Without an answer from hitagd, nothing is known. */
	if (!attempt_has_written(attempt))
		return !attempt->has_result && !failure_is(&attempt->failure, ERROR("NoTag"));

	for (unsigned int page = 0; page < HITAG_PAGE_LIMIT && seen < 2; page++) {
		if (dump->states[page] == HITAG_PAGE_ABSENT ||
		    (int)page == hitag_type_config_page(dump->type))
			continue;
		if (dump->states[page] == HITAG_PAGE_NOT_WRITTEN && result->pages[page].has_former)
			return false;
		seen++;
	}
	return true;
}

static int print_progress(const struct batch *batch, const struct result *result)
{
	_cleanup_json_ struct json_object *object = NULL;
	struct columns columns = columns_for_any_tag();
	int digits = snprintf(NULL, 0, "%zu", batch->series.count);

	if (batch->client->options->json) {
		object = outcome_to_json(result);
		if (json_add_number(object, "done", batch->given) < 0 ||
		    json_add_number(object, "count", batch->series.count) < 0)
			return fail_no_memory();
		return print_json(object);
	}

	printf("%*zu/%zu  %-*s %-*s ", digits, batch->given, batch->series.count, columns.type,
	       hitag_type_name(result->tag.dump.type), columns.id, result->tag.dump.id);
	print_styled(STYLE_BOLD, "%s", batch->emission->id);
	print_styled(STYLE_GOOD, "  by %s", result->proof);
	putchar('\n');
	fflush(stdout);
	return EXIT_DONE;
}

/* Ends the batch if the next tag would fare no better. */
static int note_failure(struct batch *batch, const struct failure *failure, struct trouble *trouble,
			bool is_reserved)
{
	bool may_pass = failure->code == EXIT_NO_TAG || failure_is(failure, ERROR("PoorSignal")) ||
			failure_is(failure, ERROR("Late")) || failure_is(failure, ERROR("Timeout"));

	if (failure->code == EXIT_NO_READER || !failure->name[0] ||
	    failure_is(failure, SD_BUS_ERROR_ACCESS_DENIED))
		return failure_report(failure);

	trouble->tries = may_pass ? trouble->tries + 1 : MOST_TRIES;
	if (is_reserved)
		say("%s; it may hold %s, which is kept for it: present it again", failure->message,
		    batch->emission->id);
	else
		say("%s; it got no ID", failure->message);
	return EXIT_DONE;
}

static int write_id(struct batch *batch, size_t index, struct attempt *attempt)
{
	const char *id = batch->emission->id;
	bool was_reserved = batch->states[index] == ID_RESERVED;
	int code;

	code = ledger_reserve(&batch->ledger, &attempt->result.tag.dump, id);
	if (code)
		return code;

	batch->states[index] = ID_RESERVED;
	if (!change_attempt(batch->client, batch->change,
			    attempt->result.hazard[0] ? ATTEMPT_WITH_CONSENT : ATTEMPT_WRITE,
			    attempt)) {
		batch->states[index] = ID_GIVEN;
		batch->given++;
		return ledger_confirm(&batch->ledger, &attempt->result.tag.dump, id) ?:
			       print_progress(batch, &attempt->result);
	}
	if (was_reserved || may_hold_id(attempt))
		return EXIT_DONE;

	batch->states[index] = ID_FREE;
	return ledger_release(&batch->ledger, id);
}

static int report_none_left(const struct batch *batch)
{
	const struct grants *pending = &batch->ledger.pending;

	for (size_t i = 0; i < pending->count; i++)
		if (series_find(&batch->series, pending->items[i].id) < batch->series.count)
			say("%s is kept for tag %s, which was taken away while it was written",
			    pending->items[i].id, pending->items[i].uid);

	return fail(EXIT_FAILED, "no other ID is left; present that tag again, or raise --count");
}

static int serve(struct batch *batch, const struct tag *tag, struct trouble *trouble)
{
	struct client *client = batch->client;
	const struct options *options = client->options;
	size_t index = choose_index(batch, tag);
	struct attempt attempt;
	int code;

	if (index == batch->series.count)
		return report_none_left(batch);

	series_get(&batch->series, index, batch->emission);
	aim_at_tag(client, tag);
	if (change_attempt(client, batch->change, ATTEMPT_PLAN, &attempt))
		return note_failure(batch, &attempt.failure, trouble, false);
	if (attempt.result.hazard[0] && !options->value[OPTION_IRREVERSIBLE]) {
		trouble->tries = MOST_TRIES;
		say("tag %s got no ID, since that needs --irreversible: %s", client->id,
		    attempt.result.hazard);
		return EXIT_DONE;
	}

	code = options->value[OPTION_NO_BACKUP] ?
		       EXIT_DONE :
		       batch->change->save_backup(client, &attempt.result, batch->change->userdata);
	if (code) {
		trouble->tries++;
		return code == EXIT_USAGE || code == EXIT_NO_READER ? code : EXIT_DONE;
	}
	if (interrupt_count())
		return EXIT_DONE;

	code = write_id(batch, index, &attempt);
	if (code || !attempt.failure.code)
		return code;

	return note_failure(batch, &attempt.failure, trouble, batch->states[index] == ID_RESERVED);
}

static struct trouble *trouble_of(struct batch *batch, const char *id)
{
	struct trouble *trouble;

	for (size_t i = 0; i < batch->trouble_count; i++)
		if (strcmp(batch->troubles[i].id, id) == 0)
			return &batch->troubles[i];

	if (ARRAY_RESERVE(batch->troubles, batch->trouble_capacity, batch->trouble_count + 1) < 0)
		return NULL;

	trouble = memset(&batch->troubles[batch->trouble_count++], 0, sizeof(*trouble));
	memcpy(trouble->id, id, ID_SIZE);
	return trouble;
}

static void forget_those_gone(struct batch *batch, const struct tag_list *list)
{
	for (size_t i = batch->trouble_count; i-- > 0;) {
		bool is_here = false;

		for (size_t j = 0; j < list->count; j++)
			is_here |= strcmp(list->tags[j].dump.id, batch->troubles[i].id) == 0;
		if (!is_here)
			batch->troubles[i] = batch->troubles[--batch->trouble_count];
	}
}

static bool goes_on(const struct batch *batch)
{
	return batch->given < batch->series.count && !interrupt_count();
}

static int serve_field(struct batch *batch)
{
	_cleanup_(tag_list_clear) struct tag_list list = { 0 };
	struct client *client = batch->client;
	struct failure failure;
	int code = EXIT_DONE;

	for (size_t i = 0; i < client->readers.count; i++)
		if (take_inventory(client, &client->readers.items[i], true, &list, &failure))
			return interrupt_count() ? EXIT_DONE : failure_report(&failure);
	for (size_t i = 0; i < client->readers.count && list.count == 0 && !code; i++)
		code = add_blank_chip(client, &client->readers.items[i], &list);

	forget_those_gone(batch, &list);
	for (size_t i = 0; i < list.count && !code && goes_on(batch); i++) {
		struct trouble *trouble = trouble_of(batch, list.tags[i].dump.id);

		if (!trouble)
			return fail_no_memory();
		if (trouble->tries < MOST_TRIES && !is_done(batch, &list.tags[i]))
			code = serve(batch, &list.tags[i], trouble);
	}
	return code;
}

static int serve_all(struct batch *batch)
{
	const struct options *options = batch->client->options;
	uint64_t deadline_us = client_deadline_us(batch->client);
	int code = EXIT_DONE;

	while (!code && goes_on(batch)) {
		size_t given = batch->given;

		code = serve_field(batch);
		if (batch->given > given)
			deadline_us = client_deadline_us(batch->client);
		else if (!code && !client_pause(deadline_us))
			break;
	}
	if (batch->given == batch->series.count)
		return code;

	return fail(code		      ?:
			    interrupt_count() ? EXIT_FAILED :
						EXIT_NO_TAG,
		    "%s after %zu of %zu tags%s",
		    code || interrupt_count() ? "stopped" : "no further tag came", batch->given,
		    batch->series.count,
		    options->value[OPTION_LOG] ? "; run the same command to resume" : "");
}

static void mark(struct batch *batch, const struct grants *grants, enum id_state state)
{
	for (size_t i = 0; i < grants->count; i++) {
		size_t index = series_find(&batch->series, grants->items[i].id);

		if (index == batch->series.count || batch->states[index] == state)
			continue;

		batch->states[index] = state;
		batch->given += state == ID_GIVEN;
	}
}

static int plan_series(struct batch *batch, const struct options *options)
{
	uint64_t count = 0;

	if (option_get_unsigned(options, OPTION_COUNT, LEDGER_LIMIT, &count))
		return EXIT_USAGE;
	if (count == 0)
		return fail(EXIT_USAGE, "a batch needs a --count of 1 or more");
	if (options->value[OPTION_BACKUP])
		return fail(EXIT_USAGE, "--backup names one file; a batch saves beside its --log");

	batch->series = (struct series){ &batch->first, (size_t)count };
	if (!series_get(&batch->series, batch->series.count - 1, batch->emission))
		return fail(EXIT_USAGE, "--count %zu runs past the last ID that can follow %s",
			    batch->series.count, batch->first.id);

	batch->states = calloc(batch->series.count, sizeof(*batch->states));
	return batch->states ? EXIT_DONE : fail_no_memory();
}

int batch_run(struct client *client, const struct change *change, struct dump *emission)
{
	_cleanup_(batch_clear) struct batch batch = { client, change, *emission,
						      .emission = emission };
	const struct options *options = client->options;
	bool dry_run = options->value[OPTION_DRY_RUN];
	int code;

	client->is_patient = true;
	code = plan_series(&batch, options);
	if (!code)
		code = prepare_for_tags(client);
	if (!code)
		code = ledger_open(&batch.ledger, options->value[OPTION_LOG], !dry_run);
	if (code)
		return code;

	mark(&batch, &batch.ledger.pending, ID_RESERVED);
	mark(&batch, &batch.ledger.done, ID_GIVEN);
	if (!options->json) {
		print_wrapped(STYLE_PLAIN, 0, "IDs %s to %s: %zu given, %zu to go.%s",
			      batch.first.id, emission->id, batch.given,
			      batch.series.count - batch.given,
			      dry_run	      ? " Dry run: nothing was written." :
			      goes_on(&batch) ? " Present the tags." :
						"");
		fflush(stdout);
	}
	return dry_run ? EXIT_DONE : serve_all(&batch);
}
