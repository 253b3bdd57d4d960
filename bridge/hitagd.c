// SPDX-License-Identifier: LGPL-2.1-or-later
#include "hitagd.h"

#include <string.h>

#define BUS_DRIVER "org.freedesktop.DBus"
#define BUS_LOCAL  BUS_DRIVER ".Local"
#define RETRY_MS   250
/* The bus drops signals for a client that is far behind, its own about a new owner too. */
#define CHECK_MS 5000

#define SIGNAL_FROM(sender) "type='signal',sender='" sender "',"

static const char *const matches[] = {
	SIGNAL_FROM(BUS_DRIVER) "member='NameOwnerChanged',arg0='" BUS_NAME "'",
	SIGNAL_FROM(BUS_NAME) "path='" ROOT_PATH "'",
	SIGNAL_FROM(BUS_NAME) "member='PropertiesChanged',arg0='" INTERFACE("Reader") "'",
};

const char *hitagd_reply_error(sd_bus_message *reply)
{
	const sd_bus_error *error = sd_bus_message_get_error(reply);

	return error ? error->message ?: error->name : NULL;
}

static void set_owner(struct hitagd *hitagd, const char *owner)
{
	hitagd->knows_owner = hitagd->bus;
	(void)snprintf(hitagd->owner, sizeof(hitagd->owner), "%s", owner);
	if (owner[0])
		withdraw(&hitagd->complaint, "hitagd is on the bus");
	else if (hitagd->bus)
		complain(&hitagd->complaint, "hitagd is not on the bus; waiting for it");
	hitagd->handlers->changed(hitagd->userdata);
}

static void leave_bus(struct hitagd *hitagd, const char *cause)
{
	complain(&hitagd->complaint, "no connection to %s; waiting for it: %s",
		 hitagd->address[0] ? hitagd->address : "the system bus", cause);
	if (hitagd->bus)
		(void)sd_bus_detach_event(hitagd->bus);
	hitagd->bus = sd_bus_close_unref(hitagd->bus);
	alarm_set(&hitagd->next_look, RETRY_MS);
	set_owner(hitagd, "");
}

/* Any client can send us a signal, so each is judged by the sender that the bus has put on it. */
static int on_message(sd_bus_message *message, void *userdata, sd_bus_error *error)
{
	const char *sender = sd_bus_message_get_sender(message) ?: "", *name, *owner;
	struct hitagd *hitagd = userdata;

	(void)error;
	if (sd_bus_message_is_signal(message, NULL, NULL) <= 0)
		return 0;

	if (strcmp(sender, BUS_LOCAL) == 0)
		leave_bus(hitagd, "it has gone");
	else if (hitagd_is_there(hitagd) && strcmp(sender, hitagd->owner) == 0)
		hitagd->handlers->signal(hitagd->userdata, message);
	else if (strcmp(sender, BUS_DRIVER) == 0 &&
		 sd_bus_message_is_signal(message, BUS_DRIVER, "NameOwnerChanged") > 0 &&
		 sd_bus_message_read(message, "sss", &name, NULL, &owner) > 0)
		set_owner(hitagd, owner);
	return 1;
}

static int on_owner(sd_bus_message *reply, void *userdata, sd_bus_error *error)
{
	struct hitagd *hitagd = userdata;
	const char *owner = "";

	(void)error;
	if (!hitagd_reply_error(reply))
		(void)sd_bus_message_read(reply, "s", &owner);
	else if (!sd_bus_message_is_method_error(reply, SD_BUS_ERROR_NAME_HAS_NO_OWNER))
		return 0;

	if (!hitagd->knows_owner || strcmp(owner, hitagd->owner) != 0)
		set_owner(hitagd, owner);
	return 0;
}

static int open_bus(const char *address, sd_bus **ret_bus)
{
	int r;

	if (!address[0])
		return sd_bus_open_system(ret_bus);

	r = sd_bus_new(ret_bus);
	if (r >= 0)
		r = sd_bus_set_address(*ret_bus, address);
	if (r >= 0)
		r = sd_bus_set_bus_client(*ret_bus, true);
	return r < 0 ? r : sd_bus_start(*ret_bus);
}

static int join_bus(struct hitagd *hitagd)
{
	int r = open_bus(hitagd->address, &hitagd->bus);

	if (r >= 0)
		r = sd_bus_attach_event(hitagd->bus, hitagd->loop, SD_EVENT_PRIORITY_NORMAL);
	if (r >= 0)
		r = sd_bus_add_filter(hitagd->bus, NULL, on_message, hitagd);
	for (size_t i = 0; r >= 0 && i < ARRAY_SIZE(matches); i++)
		r = sd_bus_add_match_async(hitagd->bus, NULL, matches[i], NULL, NULL, NULL);
	return r;
}

static void look_for_owner(void *userdata)
{
	struct hitagd *hitagd = userdata;
	int r = hitagd->bus ? 0 : join_bus(hitagd);

	alarm_set(&hitagd->next_look, CHECK_MS);
	if (r >= 0)
		r = sd_bus_call_method_async(hitagd->bus, NULL, BUS_DRIVER, "/org/freedesktop/DBus",
					     BUS_DRIVER, "GetNameOwner", on_owner, hitagd, "s",
					     BUS_NAME);
	if (r < 0)
		leave_bus(hitagd, strerror(-r));
}

int hitagd_init(struct hitagd *hitagd, sd_event *loop, const char *address,
		const struct hitagd_handlers *handlers, void *userdata)
{
	int r;

	*hitagd = (struct hitagd){
		.loop = loop,
		.address = address,
		.handlers = handlers,
		.userdata = userdata,
	};
	r = alarm_init(&hitagd->next_look, loop, look_for_owner, hitagd);
	if (r >= 0)
		alarm_set(&hitagd->next_look, 0);
	return r;
}

void hitagd_done(struct hitagd *hitagd)
{
	hitagd->bus = sd_bus_close_unref(hitagd->bus);
	alarm_done(&hitagd->next_look);
}
