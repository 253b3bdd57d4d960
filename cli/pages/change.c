// SPDX-License-Identifier: LGPL-2.1-or-later
#include "change.h"

#include <ctype.h>
#include <string.h>

#include "../arguments/secrets.h"
#include "../terminal/interrupt.h"
#include "../terminal/output.h"
#include "../terminal/prompt.h"
#include "outcome.h"
#include "pages.h"

int change_append_pages(sd_bus_message *message, const void *dump)
{
	const struct dump *pages = dump;
	int r = sd_bus_message_open_container(message, 'a', "{uu}");

	for (unsigned int page = 0; r >= 0 && page < HITAG_PAGE_LIMIT; page++)
		if (dump_has_value(pages, page))
			r = sd_bus_message_append(message, "{uu}", page, pages->values[page]);

	return r < 0 ? r : sd_bus_message_close_container(message);
}

int change_append_secret(sd_bus_message *message, const void *secret)
{
	const struct new_secret *new = secret;

	return sd_bus_message_append(message, "st", secret_name(new->kind), new->value);
}

static unsigned int count_in_state(const struct result *result, enum hitag_page_state state)
{
	struct page_set set = pages_in_state(&result->tag.dump, state);

	return page_set_count(&set);
}

bool attempt_has_written(const struct attempt *attempt)
{
	return attempt->has_result && outcome_has_written(&attempt->result);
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

int change_attempt(struct client *client, const struct change *change, enum attempt_kind kind,
		   struct attempt *attempt)
{
	const struct request request = {
		kind == ATTEMPT_WITH_CONSENT ? INTERFACE("Irreversible") : INTERFACE("Write"),
		change->method,
		SCOPE_CHANGE,
		change->append,
		change->userdata,
		.emits = change->emits,
		.activity = kind == ATTEMPT_PLAN ? "Checking" : "Writing",
		.dry_run = kind == ATTEMPT_PLAN,
	};
	_cleanup_message_ sd_bus_message *reply = NULL;

	attempt->failure = (struct failure){ 0 };
	attempt->has_result = false;
	if (interrupt_count())
		return failure_set(&attempt->failure, EXIT_FAILED,
				   "interrupted; nothing was written");

	client_call(client, client->reader, &request, &reply, &attempt->failure);
	attempt->has_result = reply && result_read(reply, &attempt->result) >= 0;
	if (!attempt->has_result)
		return attempt->failure.code ?:
					       failure_set(&attempt->failure, EXIT_FAILED,
							   "cannot understand hitagd's answer");

	/* Consent is for this tag, and not for one that takes its place meanwhile. */
	memcpy(client->id, attempt->result.tag.dump.id, ID_SIZE);
	if (kind != ATTEMPT_PLAN && (!attempt->failure.code || attempt_has_written(attempt)))
		renew_emitted_ids(attempt, change->emits);
	return attempt->failure.code;
}

static int print_outcome(const struct client *client, const struct change *change,
			 const struct result *result)
{
	_cleanup_json_ struct json_object *object = NULL;

	if (!client->options->json) {
		outcome_print(result, change->is_lock);
		return EXIT_DONE;
	}

	object = outcome_to_json(result);
	return print_json(object);
}

static void print_advice(const struct client *client, const struct change *change,
			 const struct result *result)
{
	if (!client->options->json && result->advice[0])
		print_wrapped(STYLE_PLAIN, 0, "%c%s.", toupper(result->advice[0]),
			      result->advice + 1);

	for (enum hitag_secret kind = 0; kind < SECRET_KINDS; kind++)
		if (result->secret_facts[kind] & HITAG_SECRET_IS_FACTORY &&
		    !change->wants_factory_secret)
			say("warning: the factory's %s protects nothing; hitagctl protect sets one "
			    "of your own",
			    secret_name(kind));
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

	print_advice(client, change, plan);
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

static int conclude_failure(const struct client *client, const struct change *change,
			    const struct attempt *attempt)
{
	const struct failure *failure = &attempt->failure;

	if (failure_is(failure, ERROR("Locked")) && attempt->has_result)
		print_advice(client, change, &attempt->result);
	/* Once hitagd has sent a write, it tells of every page. */
	if (!attempt->has_result && !client->options->value[OPTION_DRY_RUN] &&
	    (failure_is(failure, ERROR("NoTag")) || failure_is(failure, ERROR("PoorSignal"))))
		return fail(failure->code,
			    "%s; nothing was written: to finish, hold the tag to the antenna and "
			    "run the same command again",
			    failure->message);

	/* hitagd's own words on a half-changed secret say how to finish. */
	if (failure->code == EXIT_REFUSED || failure->code == EXIT_USAGE || !attempt->has_result ||
	    attempt->result.advice[0] || client->options->value[OPTION_DRY_RUN])
		return report_tag_failure(client, failure);

	return fail(failure->code, "%s; %srun %s again to finish", failure->message,
		    attempt_has_written(attempt) ? "" : "nothing was written, so ",
		    client->options->verb);
}

static void print_success(const struct change *change, const struct result *result)
{
	if (change->emits)
		print_wrapped(STYLE_PLAIN, 0,
			      strcmp(result->proof, "listening") == 0 ?
				      "The tag now emits the %s ID %s, as heard by listening." :
				      "The tag now holds the %s ID %s, as proved by read-back: it "
				      "was not alone in the field, or has left.",
			      change->emits->has_animal_id ? "animal" : "EM4100",
			      change->emits->id);
	if (change->success)
		print_wrapped(STYLE_PLAIN, 0, "%s", change->success);
}

static int conclude(const struct client *client, const struct change *change,
		    const struct attempt *attempt)
{
	const struct result *result = &attempt->result;
	int code = attempt->has_result ? print_outcome(client, change, result) : EXIT_DONE;

	if (attempt->failure.code)
		return conclude_failure(client, change, attempt);

	print_advice(client, change, result);
	if (client->options->json)
		return code;
	if (!client->options->value[OPTION_DRY_RUN]) {
		print_success(change, result);
		return code;
	}
	if (result->hazard[0]) {
		print_styled(STYLE_BAD, "Needs consent: ");
		print_wrapped(STYLE_PLAIN, (int)strlen("Needs consent: "), "%s", result->hazard);
	}
	puts("Dry run: nothing was written.");
	return code;
}

int change_run(struct client *client, const struct change *change)
{
	bool dry_run = client->options->value[OPTION_DRY_RUN];
	bool plan_first =
		dry_run || (change->save_backup && !client->options->value[OPTION_NO_BACKUP]);
	struct attempt attempt;
	bool needs_consent;
	int code;

	/* Write refuses what cannot be undone, so only such a change ever asks, or needs root. */
	code = change_attempt(client, change, plan_first ? ATTEMPT_PLAN : ATTEMPT_WRITE, &attempt);
	needs_consent = attempt.has_result && attempt.result.hazard[0] &&
			(code ? failure_is(&attempt.failure, ERROR("NeedsConsent")) : plan_first);
	if (dry_run || (!needs_consent && (code || !plan_first)))
		return conclude(client, change, &attempt);

	code = needs_consent ? obtain_consent(client, change, &attempt.result) : EXIT_DONE;
	if (!code && plan_first && count_in_state(&attempt.result, HITAG_PAGE_PLANNED))
		code = change->save_backup(client, &attempt.result, change->userdata);
	if (code)
		return code;

	change_attempt(client, change, needs_consent ? ATTEMPT_WITH_CONSENT : ATTEMPT_WRITE,
		       &attempt);
	return conclude(client, change, &attempt);
}
