// SPDX-License-Identifier: LGPL-2.1-or-later
#include <inttypes.h>
#include <string.h>

#include "../checks/checks.h"
#include "../terminal/interrupt.h"
#include "../terminal/progress.h"
#include "base/spec.h"
#include "verb.h"

#define LIVE_INTERVAL_US 200000
#define FULL_QUALITY	 100

static const struct check rights = { "rights", EXIT_REFUSED };
static const struct check service = { "daemon", EXIT_NO_READER };
static const struct check sending = { "sending", EXIT_FAILED };
static const struct check health = { "reader", EXIT_NO_READER };

/* The messages of other verbs end in advice, which here is the remedy's job. */
static int report_fault(const struct options *options, const struct check *check,
			const struct failure *failure, const char *remedy)
{
	return check_report(options, check, VERDICT_FAULT, remedy, "%.*s",
			    (int)strcspn(failure->message, ";"), failure->message);
}

static int reach_private_daemon(struct client *client, const char *device)
{
	const struct options *options = client->options;
	struct failure failure;
	int code = EXIT_DONE;

	if (!spec_is_simulated(device))
		code = check_machine(options, device) ?: check_node_rights(options, device);
	if (code)
		return code;

	code = client_open(client, &failure);
	if (code == EXIT_NO_READER)
		return report_fault(options, &service, &failure,
				    "if the service holds the device, leave out --device; if "
				    "hitagd is missing, install it");
	if (code)
		return failure_report(&failure);

	return check_report(options, &service, VERDICT_OK, NULL, "a private hitagd answers");
}

/* A service that cannot be used may be the last link of a chain that broke earlier. */
static int explain_service(const struct options *options, const struct failure *failure)
{
	bool has_no_reader = failure_is(failure, ERROR("NoReader"));
	int code = EXIT_DONE;

	if (failure->code == EXIT_REFUSED)
		return report_fault(options, &rights, failure,
				    "run \"sudo adduser $USER hitag\" (hitag-write to write too), "
				    "and log in again");
	if (failure->code != EXIT_NO_READER || (has_no_reader && options->value[OPTION_READER]))
		return failure_report(failure);

	if (has_no_reader || !options->value[OPTION_BUS])
		code = check_machine(options, NULL) ?: check_node_rights(options, NULL);
	if (code)
		return code;
	if (has_no_reader)
		return report_fault(
			options, &health, failure,
			"\"journalctl -u hitagd\" says why it could not open the device");

	return report_fault(options, &service, failure,
			    "run \"sudo systemctl enable --now hitagd\"; \"journalctl -u hitagd\" "
			    "says why it stopped");
}

static int reach_service(struct client *client)
{
	const struct options *options = client->options;
	struct failure failure;
	int code = EXIT_DONE;

	if (client_open(client, &failure))
		return explain_service(options, &failure);

	for (size_t i = 0; !code && i < client->readers.count; i++)
		if (!spec_is_simulated(client->readers.items[i].device))
			code = check_machine(options, client->readers.items[i].device);

	if (!code)
		code = check_report(options, &rights, VERDICT_OK, NULL, "you may use hitagd");
	return code ?: check_report(options, &service, VERDICT_OK, NULL, "hitagd answers");
}

/* Whatever goes wrong here, the checks will meet again and explain. */
static void await_tag(struct client *client)
{
	_cleanup_(tag_list_clear) struct tag_list list = { 0 };
	struct failure ignored = { 0 };

	client->is_patient = true;
	take_stock(client, &list, &ignored);
}

static int check_reader(struct client *client, const struct reader *reader, bool *ret_read_a_tag)
{
	/* These two faults have checks of their own, and may have been mended since. */
	bool works = reader_is_healthy(reader) || strcmp(reader->health, "antenna-fault") == 0 ||
		     strcmp(reader->health, "mistimed") == 0;
	int code = check_report(client->options, &health, works ? VERDICT_OK : VERDICT_FAULT,
				"\"journalctl -u hitagd\" and " DRIVER_LOG " say more",
				"%s, %s%s%s%s%s", reader_name(reader->path), reader->frontend,
				works ? "" : ", is ", works ? "" : reader->health,
				works ? "" : ": ", works ? "" : reader->health_detail);

	if (!code && reader->listen_only)
		code = check_report(client->options, &sending, VERDICT_SKIPPED, NULL,
				    "the front-end is " LISTEN_ONLY_NOTE);
	return code ?: check_air(client, reader, ret_read_a_tag);
}

static int print_sample(const struct options *options, const struct tag_list *list)
{
	const struct tag *tag = list->count ? list->tags : NULL;
	uint32_t quality = tag ? tag->quality : 0;
	_cleanup_json_ struct json_object *object = NULL;
	bool in_place = is_terminal(stdout);

	if (options->json) {
		object = tag ? tag_to_json(tag) : json_object_new_object();
		return print_json(json_add_number(object, "quality", quality) < 0 ? NULL : object);
	}

	fputs(in_place ? "\r" : "", stdout);
	print_bar(stdout, quality, FULL_QUALITY);
	printf(" %3" PRIu32 "  ", quality);
	if (tag)
		print_styled(STYLE_PLAIN, "%s %s", hitag_type_name(tag->dump.type), tag->dump.id);
	else
		fputs(has_unreadable(list) ? "a signal, but not readable" : "no tag", stdout);
	if (list->count > 1)
		printf(" +%zu", list->count - 1);
	fputs(in_place ? ERASE_TO_END : "\n", stdout);
	fflush(stdout);
	return EXIT_DONE;
}

static int show_live(const struct options *options, struct client *client)
{
	uint64_t deadline_us = client_deadline_us(client), count = UINT64_MAX;
	struct failure failure = { 0 };
	int code = EXIT_DONE;

	if (option_get_unsigned(options, OPTION_COUNT, UINT32_MAX, &count))
		return EXIT_USAGE;
	/* Polling keeps a simulated field on the wall clock. */
	if (client_open(client, &failure) || start_polling(client, client->readers.items, &failure))
		return failure_report(&failure);
	if (client->readers.count > 1)
		return fail(EXIT_USAGE, "hitagd has several readers; name one with --reader");

	while (!code && count-- > 0 && !interrupt_count() && !ferror(stdout) &&
	       now_us() < deadline_us) {
		_cleanup_(tag_list_clear) struct tag_list list = { 0 };
		uint64_t next_us = now_us() + LIVE_INTERVAL_US;

		if (take_inventory(client, client->readers.items, true, &list, &failure))
			break;

		code = print_sample(options, &list);
		if (count)
			wait_for_fd(-1, 0, MIN(next_us, deadline_us));
	}
	if (is_terminal(stdout) && !options->json)
		putchar('\n');

	return failure.code && !interrupt_count() ? failure_report(&failure) : code;
}

static int run(const struct options *options, struct client *client)
{
	const char *device = options->value[OPTION_DEVICE];
	size_t proven = 0;
	int code;

	if (options->value[OPTION_LIVE])
		return show_live(options, client);
	if (options->value[OPTION_COUNT])
		return fail(EXIT_USAGE, "--count goes with --live");

	code = device ? reach_private_daemon(client, device) : reach_service(client);
	if (!code && options->timeout_ms)
		await_tag(client);
	for (size_t i = 0; !code && i < client->readers.count; i++) {
		bool read_a_tag = false;

		code = check_reader(client, &client->readers.items[i], &read_a_tag);
		proven += read_a_tag;
	}
	if (code || options->json)
		return code;

	if (proven == client->readers.count)
		puts("No fault found.");
	else if (proven == 0)
		puts("No tag was read, so nothing shows that reading works.");
	else
		puts("Not every reader has read a tag, so nothing shows that all of them work.");
	return EXIT_DONE;
}

const struct verb verb_doctor = {
	.name = "doctor",
	.usage = "",
	.summary = "Find out why nothing reads",
	.description =
		"Checks the module, the overlay, the device node, your rights, the daemon, the\n"
		"antenna, the carrier, the timing and the noise, and stops at the first fault,\n"
		"with its remedy. Hold a tag to the antenna: if none can be read, it tells what\n"
		"it has heard instead.\n",
	.examples = "doctor\n"
		    "doctor --live --timeout 1\n",
	.options = WITH_AIR | WITH(LIVE) | WITH(COUNT),
	.run = run,
};
