// SPDX-License-Identifier: LGPL-2.1-or-later
#include "reply.h"

#include <stdarg.h>
#include <string.h>

#include "../errors.h"
#include "../reader.h"
#include "base/printable.h"
#include "entry.h"
#include "findings.h"
#include "interfaces.h"

#define ERROR_TEXT_SIZE 2048

int reply_done(sd_bus_message *call)
{
	(void)sd_bus_reply_method_return(call, "");
	return 1;
}

int reply_error(sd_bus_message *call, int code, const char *format, ...)
{
	char text[ERROR_TEXT_SIZE];
	va_list arguments;

	va_start(arguments, format);
	(void)vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);

	(void)sd_bus_reply_method_errorf(call, error_bus_name(code), "%s", make_printable(text));
	return 1;
}

static int append_page(sd_bus_message *message, const struct hitag_pages *pages, unsigned int page)
{
	const char *state = hitag_page_state_name(hitag_pages_get_state(pages, page));
	int r = sd_bus_message_open_container(message, 'e', "ua{sv}");
	uint32_t value;

	if (r >= 0)
		r = sd_bus_message_append(message, "u", page);
	if (r >= 0)
		r = sd_bus_message_open_container(message, 'a', "{sv}");
	if (r >= 0)
		r = sd_bus_message_append(message, "{sv}{sv}", "state", "s", state, "secret", "b",
					  hitag_pages_is_secret(pages, page));
	if (r >= 0 && hitag_pages_get(pages, page, &value) >= 0)
		r = sd_bus_message_append(message, "{sv}", "value", "u", value);
	if (r >= 0 && hitag_pages_get_former(pages, page, &value) >= 0)
		r = sd_bus_message_append(message, "{sv}", "former", "u", value);
	return r < 0 ? r : entry_close(message);
}

static int append_facts(sd_bus_message *message, enum hitag_secret kind, unsigned int facts)
{
	int r = sd_bus_message_open_container(message, 'e', "sas");

	if (r >= 0)
		r = sd_bus_message_append(message, "s", secret_name(kind));
	if (r >= 0)
		r = sd_bus_message_open_container(message, 'a', "s");
	for (unsigned int fact = 1; r >= 0 && fact <= facts; fact *= 2)
		if (facts & fact)
			r = sd_bus_message_append(message, "s", secret_fact_name(fact));
	if (r >= 0)
		r = sd_bus_message_close_container(message);
	return r < 0 ? r : sd_bus_message_close_container(message);
}

static int append_secrets(sd_bus_message *message, const struct hitag_pages *pages)
{
	int r = entry_open(message, "secrets", "a{sas}");

	if (r >= 0)
		r = sd_bus_message_open_container(message, 'a', "{sas}");
	for (enum hitag_secret kind = 0; r >= 0 && kind < SECRET_KINDS; kind++)
		if (hitag_pages_get_secret_facts(pages, kind))
			r = append_facts(message, kind, hitag_pages_get_secret_facts(pages, kind));
	if (r >= 0)
		r = sd_bus_message_close_container(message);
	return r < 0 ? r : entry_close(message);
}

/* What a change has done besides its pages. */
static int append_effects(sd_bus_message *message, const struct job *job)
{
	bool sets_id = job->operation == OPERATION_SET_ANIMAL_ID ||
		       job->operation == OPERATION_SET_EM4100_ID;
	int r = append_secrets(message, job->outcome);
	uint32_t config;

	if (r >= 0 && hitag_pages_get_former_config(job->outcome, &config) >= 0)
		r = sd_bus_message_append(message, "{sv}", "former-config", "u", config);
	if (r >= 0 && hitag_pages_get_new_config(job->outcome, &config) >= 0)
		r = sd_bus_message_append(message, "{sv}", "new-config", "u", config);
	if (r >= 0 && sets_id && job->result >= 0 && !(job->options.flags & HITAG_DRY_RUN))
		r = sd_bus_message_append(message, "{sv}", "proof", "s",
					  hitag_pages_id_was_heard(job->outcome) ? "listening" :
										   "read-back");
	return r;
}

static int append_pages(sd_bus_message *message, const struct hitag_pages *pages)
{
	const char *hazard = hitag_pages_get_hazard(pages);
	const char *advice = hitag_pages_get_advice(pages);
	int r = entry_open(message, "pages", "a{ua{sv}}");
	uint32_t config;

	if (r >= 0)
		r = sd_bus_message_open_container(message, 'a', "{ua{sv}}");
	for (unsigned int page = 0; r >= 0 && page < HITAG_PAGE_LIMIT; page++)
		if (hitag_pages_get_state(pages, page) != HITAG_PAGE_ABSENT)
			r = append_page(message, pages, page);
	if (r >= 0)
		r = sd_bus_message_close_container(message);
	if (r >= 0)
		r = entry_close(message);
	if (r >= 0 && hitag_pages_get_config(pages, &config) >= 0)
		r = sd_bus_message_append(message, "{sv}", "config", "u", config);
	if (r >= 0 && hazard)
		r = sd_bus_message_append(message, "{sv}", "hazard", "s", hazard);
	if (r >= 0 && advice)
		r = sd_bus_message_append(message, "{sv}", "advice", "s", advice);
	return r;
}

static int append_result(sd_bus_message *message, const struct job *job)
{
	int r = sd_bus_message_open_container(message, 'a', "{sv}");

	if (r >= 0)
		r = entry_open(message, "tag", "a{sv}");
	if (r >= 0)
		r = tag_interface_append(message, job->reader, job->tag);
	if (r >= 0)
		r = entry_close(message);
	if (r >= 0 && job->outcome)
		r = append_pages(message, job->outcome);
	if (r >= 0)
		r = sd_bus_message_append(message, "{sv}", "logged-in", "b",
					  job->outcome && hitag_pages_had_login(job->outcome));
	if (r >= 0 && job->outcome && operation_changes_tag(job->operation))
		r = append_effects(message, job);
	return r < 0 ? r : sd_bus_message_close_container(message);
}

static int append_doubts(sd_bus_message *message, unsigned int doubts)
{
	int r = entry_open(message, "doubts", "as");

	if (r >= 0)
		r = sd_bus_message_open_container(message, 'a', "s");
	for (unsigned int doubt = 1; r >= 0 && doubt <= doubts; doubt *= 2)
		if (doubts & doubt)
			r = sd_bus_message_append(message, "s", hitag_doubt_name(doubt));
	if (r >= 0)
		r = sd_bus_message_close_container(message);
	return r < 0 ? r : entry_close(message);
}

static int append_tags(sd_bus_message *message, const struct job *job)
{
	unsigned int doubts = hitag_tag_list_get_doubts(job->tags);
	int r = sd_bus_message_open_container(message, 'a', "a{sv}");

	for (size_t i = 0; r >= 0 && i < hitag_tag_list_get_count(job->tags); i++)
		r = tag_interface_append(message, job->reader, hitag_tag_list_get(job->tags, i));
	if (r >= 0)
		r = sd_bus_message_close_container(message);
	if (r >= 0)
		r = sd_bus_message_open_container(message, 'a', "{sv}");
	if (r >= 0)
		r = sd_bus_message_append(message, "{sv}", "complete", "b", doubts == 0);
	if (r >= 0 && doubts)
		r = append_doubts(message, doubts);
	return r < 0 ? r : sd_bus_message_close_container(message);
}

static int send_success(const struct job *job)
{
	_cleanup_(sd_bus_message_unrefp) sd_bus_message *reply = NULL;
	int r = sd_bus_message_new_method_return(job->call, &reply);

	if (r >= 0)
		r = sd_bus_message_sensitive(reply);
	if (r < 0)
		return r;

	if (job->operation == OPERATION_MEASURE)
		r = findings_append_gauges(reply, job->reader);
	else if (job->operation == OPERATION_SURVEY)
		r = findings_append_survey(reply, job);
	else if (job->operation == OPERATION_TUNE)
		r = findings_append_tuning(reply, job);
	else if (job->operation == OPERATION_INVENTORY)
		r = append_tags(reply, job);
	else if (operation_uses_air(job->operation))
		r = append_result(reply, job);
	return r < 0 ? r : sd_bus_send(NULL, reply, NULL);
}

/* Begins a signal that only the job's caller gets, with the serial of its call. */
static int new_private_signal(const struct job *job, const char *name, sd_bus_message **ret_signal)
{
	uint64_t serial = 0;
	int r;

	r = sd_bus_message_new_signal(sd_bus_message_get_bus(job->call), ret_signal,
				      job->reader->object.path, READER_INTERFACE, name);
	if (r >= 0)
		r = sd_bus_message_sensitive(*ret_signal);
	if (r >= 0 && job->client[0])
		r = sd_bus_message_set_destination(*ret_signal, job->client);
	if (r >= 0)
		r = sd_bus_message_get_cookie(job->call, &serial);
	return r < 0 ? r : sd_bus_message_append(*ret_signal, "u", (uint32_t)serial);
}

void reply_progress(const struct job *job, struct progress progress)
{
	_cleanup_(sd_bus_message_unrefp) sd_bus_message *signal = NULL;

	if (new_private_signal(job, "Progress", &signal) >= 0 &&
	    sd_bus_message_append(signal, "uu", progress.done, progress.total) >= 0)
		(void)sd_bus_send(NULL, signal, NULL);
}

static void send_outcome(const struct job *job)
{
	_cleanup_(sd_bus_message_unrefp) sd_bus_message *signal = NULL;

	if (new_private_signal(job, "Outcome", &signal) >= 0 && append_result(signal, job) >= 0)
		(void)sd_bus_send(NULL, signal, NULL);
}

/* Writes "; LABEL: 4-7, 9" if any page is in @state. */
static void list_pages(FILE *text, const char *label, const struct hitag_pages *pages,
		       enum hitag_page_state state)
{
	bool listed = false;

	for (unsigned int page = 0; page < HITAG_PAGE_LIMIT; page++) {
		unsigned int first = page;

		if (hitag_pages_get_state(pages, page) != state)
			continue;
		while (page + 1 < HITAG_PAGE_LIMIT &&
		       hitag_pages_get_state(pages, page + 1) == state)
			page++;

		if (listed)
			fprintf(text, ", %u", first);
		else
			fprintf(text, "; pages %s: %u", label, first);
		if (page > first)
			fprintf(text, "-%u", page);
		listed = true;
	}
}

/* The text alone tells what became of the pages, for callers like busctl that show no signals. */
static void send_failure(const struct job *job)
{
	char summary[ERROR_TEXT_SIZE] = "";

	if (job->outcome && operation_changes_tag(job->operation)) {
		_cleanup_fclose_ FILE *text = fmemopen(summary, sizeof(summary) - 1, "w");

		send_outcome(job);
		if (text) {
			list_pages(text, "written", job->outcome, HITAG_PAGE_WRITTEN);
			list_pages(text, "locked", job->outcome, HITAG_PAGE_LOCKED);
			list_pages(text, "not written", job->outcome, HITAG_PAGE_NOT_WRITTEN);
			list_pages(text, "unknown", job->outcome, HITAG_PAGE_UNKNOWN);
		}
	}
	reply_error(job->call, job->result, "%s%s", job->error.message, summary);
}

void reply_to_job(const struct job *job)
{
	int r;

	if (job->result < 0) {
		send_failure(job);
		return;
	}

	r = send_success(job);
	if (r < 0)
		reply_error(job->call, -ENOMEM, "done, but the reply cannot be made: %s",
			    strerror(-r));
}
