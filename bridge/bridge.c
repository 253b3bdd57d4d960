// SPDX-License-Identifier: LGPL-2.1-or-later
#include "bridge.h"

#include <errno.h>
#include <inttypes.h>
#include <mosquitto.h>
#include <signal.h>
#include <string.h>
#include <systemd/sd-daemon.h>

#include "delivery.h"
#include "discovery.h"
#include "feed.h"
#include "health.h"
#include "scans.h"
#include "state.h"

/* After this the broker's will has to say "offline" for us. */
#define FAREWELL_MS 2000

struct bridge {
	const struct settings *settings;
	sd_event *loop;
	struct backlog *backlog;
	struct broker *broker;
	struct hitagd hitagd;
	struct feed feed;
	struct delivery delivery;
	struct readers readers;
	struct scans scans;
	struct discovery discovery;
	struct alarm farewell;
};

static void on_hitagd_changed(void *userdata)
{
	struct bridge *bridge = userdata;

	readers_restart(&bridge->readers);
	feed_restart(&bridge->feed);
}

static void on_hitagd_signal(void *userdata, sd_bus_message *message)
{
	struct bridge *bridge = userdata;
	char run[EVENT_RUN_SIZE];
	struct event event;
	bool is_known;

	if (sd_bus_message_is_signal(message, INTERFACE("Events"), "Event") <= 0) {
		readers_take_signal(&bridge->readers, message);
		return;
	}

	is_known = event_read(message, &event, run) > 0;
	if (is_known && bridge->settings->discovery)
		scans_offer(&bridge->scans, &event);
	feed_offer(&bridge->feed, is_known ? &event : NULL, run);
}

static void on_online(void *userdata)
{
	struct bridge *bridge = userdata;

	health_go_online(bridge->broker, bridge->settings->topic, &bridge->readers);
	if (bridge->settings->discovery)
		discovery_go_online(&bridge->discovery);
}

static void finish(void *userdata)
{
	struct bridge *bridge = userdata;

	(void)sd_event_exit(bridge->loop, EXIT_SUCCESS);
}

static void on_offline(void *userdata)
{
	struct bridge *bridge = userdata;

	delivery_rewind(&bridge->delivery);
	scans_clear(&bridge->scans);
	if (alarm_is_set(&bridge->farewell))
		finish(bridge);
}

static void on_acknowledged(void *userdata, int id, const char *refusal)
{
	delivery_acknowledged(&((struct bridge *)userdata)->delivery, id, refusal);
}

static void on_echoed(void *userdata, int id)
{
	scans_take_echo(&((struct bridge *)userdata)->scans, id);
}

static void on_message(void *userdata, const char *topic, const char *payload, bool is_retained)
{
	struct bridge *bridge = userdata;

	if (is_retained)
		health_take_retained(bridge->settings->topic, &bridge->readers, topic);
	discovery_take_message(&bridge->discovery, topic, payload);
}

static int on_settle(sd_event_source *source, void *userdata)
{
	struct bridge *bridge = userdata;

	(void)source;
	delivery_settle(&bridge->delivery);
	feed_settle(&bridge->feed);
	readers_settle(&bridge->readers);
	if (bridge->settings->discovery)
		discovery_settle(&bridge->discovery);
	health_settle(bridge->broker, bridge->settings->topic, &bridge->readers);
	broker_settle(bridge->broker);
	return 0;
}

static int on_stop(sd_event_source *source, const struct signalfd_siginfo *info, void *userdata)
{
	struct bridge *bridge = userdata;

	(void)source;
	(void)info;
	if (alarm_is_set(&bridge->farewell))
		return 0;

	(void)sd_notify(false, "STOPPING=1");
	alarm_set(&bridge->farewell, FAREWELL_MS);
	broker_leave(bridge->broker);
	return 0;
}

static int open_loop(struct bridge *bridge)
{
	_cleanup_(sd_event_source_unrefp) sd_event_source *settle = NULL;
	static const int stops[] = { SIGTERM, SIGINT };
	sigset_t mask;
	int r = sd_event_new(&bridge->loop);

	/* A full disk and a lost connection are errors that we handle. */
	(void)signal(SIGPIPE, SIG_IGN);
	(void)signal(SIGXFSZ, SIG_IGN);
	(void)sigemptyset(&mask);
	for (size_t i = 0; r >= 0 && i < ARRAY_SIZE(stops); i++) {
		(void)sigaddset(&mask, stops[i]);
		(void)sigprocmask(SIG_BLOCK, &mask, NULL);
		r = sd_event_add_signal(bridge->loop, NULL, stops[i], on_stop, bridge);
	}
	if (r >= 0)
		r = sd_event_add_post(bridge->loop, &settle, on_settle, bridge);
	/* Right after each other source, so that none meets a connection that has failed. */
	if (r >= 0)
		r = sd_event_source_set_priority(settle, SD_EVENT_PRIORITY_IMPORTANT);
	if (r >= 0)
		r = sd_event_source_set_floating(settle, true);
	if (r >= 0)
		r = sd_event_set_watchdog(bridge->loop, true);
	return r < 0 ? r : alarm_init(&bridge->farewell, bridge->loop, finish, bridge);
}

static int assemble(struct bridge *bridge)
{
	static const struct hitagd_handlers hitagd_handlers = { on_hitagd_changed,
								on_hitagd_signal };
	static const struct broker_handlers broker_handlers = {
		on_online, on_offline, on_acknowledged, on_echoed, on_message,
	};
	const struct settings *settings = bridge->settings;
	int r = open_loop(bridge);

	if (r >= 0)
		r = broker_new(bridge->loop, settings, &broker_handlers, bridge, &bridge->broker);
	if (r >= 0)
		r = hitagd_init(&bridge->hitagd, bridge->loop, settings->bus, &hitagd_handlers,
				bridge);
	if (r >= 0)
		r = feed_init(&bridge->feed, &bridge->hitagd, bridge->backlog,
			      settings->max_events);
	if (r >= 0)
		r = delivery_init(&bridge->delivery, bridge->loop, bridge->backlog, bridge->broker,
				  settings->topic);
	if (r >= 0)
		r = readers_init(&bridge->readers, &bridge->hitagd);
	if (r >= 0)
		r = discovery_init(&bridge->discovery, bridge->loop, bridge->broker,
				   &bridge->readers, settings);
	bridge->scans = (struct scans){ bridge->broker, .prefix = settings->topic };
	return r;
}

static void bridge_done(struct bridge *bridge)
{
	discovery_done(&bridge->discovery);
	scans_clear(&bridge->scans);
	readers_done(&bridge->readers);
	delivery_done(&bridge->delivery);
	feed_done(&bridge->feed);
	hitagd_done(&bridge->hitagd);
	broker_free(bridge->broker);
	backlog_close(bridge->backlog);
	alarm_done(&bridge->farewell);
	sd_event_unref(bridge->loop);
}

int bridge_run(struct settings *settings)
{
	struct hitag_error error;
	_cleanup_close_ int directory = state_open(settings->state, &error);
	_cleanup_(bridge_done) struct bridge bridge = { .settings = settings };
	int r = directory < 0 ? directory : state_fill_client_id(settings, &error);

	if (r < 0) {
		log_line(LOG_ERR, "%s", error.message);
		return directory == -EINVAL ? EXIT_BAD_INPUT : EXIT_FAILURE;
	}

	r = backlog_open(directory, &bridge.backlog);
	if (r < 0) {
		log_line(LOG_ERR, "%s: cannot open the stored events: %s", settings->state,
			 strerror(-r));
		return EXIT_FAILURE;
	}
	if (backlog_count(bridge.backlog))
		log_line(LOG_INFO, "stored events that are still to be sent: %" PRIu64,
			 backlog_count(bridge.backlog));

	(void)mosquitto_lib_init();
	r = assemble(&bridge);
	if (r >= 0) {
		(void)sd_notify(false, "READY=1");
		r = sd_event_loop(bridge.loop);
	}
	if (r < 0)
		log_line(LOG_ERR, "cannot run: %s", strerror(-r));
	return r < 0 ? EXIT_FAILURE : EXIT_SUCCESS;
}
