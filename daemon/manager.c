// SPDX-License-Identifier: LGPL-2.1-or-later
#include "manager.h"

#include <signal.h>
#include <string.h>
#include <systemd/sd-daemon.h>

#include "base/spec.h"
#include "bus/connection.h"
#include "hotplug.h"
#include "log.h"
#include "reader.h"
#include "tags.h"
#include "timer.h"

/* The first caller should find the tags that are already there, but not wait for a crowd. */
#define FIRST_LOOK_MS 2000
#define TICK_MS	      2000
/* No exchange takes nearly as long. */
#define STUCK_AFTER_MS 10000

static int load_config(struct manager *manager, struct hitag_error *error)
{
	struct key_table keys;
	struct config config;
	int r;

	r = config_load(&manager->arguments->config, &config, &keys, error);
	if (r < 0)
		return r;

	manager->config = config;
	key_store_replace_file(&manager->key_store, &keys);
	/* A private daemon's client shows the warnings, and the last line as the cause of its end.
	 */
	log_set_level(manager_is_private(manager) ? LOG_WARNING : config.log_level);
	return 0;
}

static int on_reload(sd_event_source *source, const struct signalfd_siginfo *info, void *userdata)
{
	struct manager *manager = userdata;
	const struct config old = manager->config;
	struct hitag_error error;

	(void)source;
	(void)info;
	if (load_config(manager, &error) < 0) {
		log_line(LOG_ERR, "%s; keeping the old settings", error.message);
		return 0;
	}

	indicators_configure(&manager->indicators, &manager->config);
	FOR_EACH_READER(reader, manager)
		tags_follow_plan(reader, NULL);
	if (memcmp(old.devices, manager->config.devices, sizeof(old.devices)) != 0)
		log_line(LOG_WARNING, "the new list of devices takes effect at the next start");
	log_line(LOG_NOTICE, "reloaded the settings");
	return 0;
}

static void go_public(struct manager *manager)
{
	if (manager->started || manager->stopping)
		return;

	manager->started = true;
	if (connection_open(manager) < 0) {
		(void)sd_event_exit(manager->loop, EXIT_FAILURE);
		return;
	}

	manager->serving = true;
	FOR_EACH_READER(reader, manager)
		tags_log_first(reader);
	if (!manager_is_private(manager))
		(void)sd_notify(false, "READY=1");
}

static int on_start_timer(sd_event_source *timer, uint64_t usec, void *userdata)
{
	(void)timer;
	(void)usec;
	go_public(userdata);
	return 0;
}

/* The start or the end may be waiting for a reader to settle or go. */
static void review(struct manager *manager)
{
	if (manager->stopping && TAILQ_EMPTY(&manager->readers))
		(void)sd_event_exit(manager->loop, EXIT_SUCCESS);

	FOR_EACH_READER(reader, manager)
		if (!reader->status.settled)
			return;
	go_public(manager);
}

/* Lets a change that is under way finish. */
static void stop(struct manager *manager)
{
	if (manager->stopping)
		return;

	manager->stopping = true;
	if (!manager_is_private(manager))
		(void)sd_notify(false, "STOPPING=1");
	FOR_EACH_READER(reader, manager)
		reader_retire(reader);
	review(manager);
}

static int on_stop(sd_event_source *source, const struct signalfd_siginfo *info, void *userdata)
{
	(void)source;
	(void)info;
	stop(userdata);
	return 0;
}

/* The smaller of @usual_ms and a share of the watchdog's time. */
static uint64_t within_watchdog_ms(const struct manager *manager, uint64_t usual_ms,
				   unsigned int divisor)
{
	uint64_t share_ms = manager->watchdog_usec / 1000 / divisor;

	return manager->watchdog_usec ? MIN(usual_ms, MAX(share_ms, 1)) : usual_ms;
}

static int on_tick(sd_event_source *timer, uint64_t usec, void *userdata)
{
	struct manager *manager = userdata;
	uint64_t limit_ns = within_watchdog_ms(manager, STUCK_AFTER_MS, 2) * NSEC_PER_MSEC;
	bool alive = true;

	(void)usec;
	FOR_EACH_READER(reader, manager)
		alive &= reader_check_pulse(reader, limit_ns);

	if (alive && manager->watchdog_usec)
		(void)sd_notify(false, "WATCHDOG=1");
	if (!alive && manager->stopping) {
		/* Its thread can be neither joined nor have its memory freed under it. */
		log_line(LOG_ERR, "stopping without waiting for a stuck reader");
		indicators_release(&manager->indicators);
		connection_close(manager);
		_exit(EXIT_FAILURE);
	}

	return timer_arm(manager->loop, &timer, within_watchdog_ms(manager, TICK_MS, 4), on_tick,
			 manager);
}

static int set_up_loop(struct manager *manager)
{
	/* A terminal's hang-up also reaches a private daemon, and means the end there. */
	sd_event_signal_handler_t on_hang_up = manager_is_private(manager) ? on_stop : on_reload;
	int r;

	if (manager_is_private(manager) || sd_watchdog_enabled(false, &manager->watchdog_usec) <= 0)
		manager->watchdog_usec = 0;

	r = sd_event_new(&manager->loop);
	if (r >= 0)
		r = sd_event_add_signal(manager->loop, NULL, SIGTERM, on_stop, manager);
	if (r >= 0)
		r = sd_event_add_signal(manager->loop, NULL, SIGINT, on_stop, manager);
	if (r >= 0)
		r = sd_event_add_signal(manager->loop, NULL, SIGHUP, on_hang_up, manager);
	if (r >= 0)
		r = timer_arm(manager->loop, &manager->tick_timer, 0, on_tick, manager);
	if (r >= 0)
		r = timer_arm(manager->loop, &manager->start_timer, FIRST_LOOK_MS, on_start_timer,
			      manager);
	return r;
}

static int exit_code_for_device(const char *spec, int code)
{
	if (code == -EINVAL || spec_is_simulated(spec))
		return code == -ENODEV ? EXIT_NO_READER : EXIT_BAD_INPUT;

	return code == -EACCES || code == -EPERM ? EXIT_REFUSED : EXIT_NO_READER;
}

/* Gives an exit code. */
static int add_named_reader(struct manager *manager, unsigned int index, const char *spec,
			    bool may_be_missing)
{
	struct hitag_reader *device = NULL;
	struct hitag_error error;
	int r;

	r = hitag_reader_open(spec, &device, &error);
	if (r < 0 && (!may_be_missing || exit_code_for_device(spec, r) == EXIT_BAD_INPUT)) {
		log_line(LOG_ERR, "%s", error.message);
		return exit_code_for_device(spec, r);
	}
	if (device && hitag_reader_get_warning(device))
		log_line(LOG_WARNING, "warning: %s", hitag_reader_get_warning(device));

	return reader_add(manager, index, spec, device) < 0 ? EXIT_FAILURE : EXIT_SUCCESS;
}

static int add_readers(struct manager *manager)
{
	const struct arguments *arguments = manager->arguments;
	const struct config *config = &manager->config;
	int status = EXIT_SUCCESS;

	if (arguments->device_count) {
		for (unsigned int i = 0; !status && i < arguments->device_count; i++)
			status = add_named_reader(manager, i, arguments->devices[i],
						  config->wait_for_devices);
	} else if (config->device_count) {
		for (unsigned int i = 0; !status && i < config->device_count; i++)
			status = add_named_reader(manager, i, config->devices[i], true);
	} else if (hotplug_start(manager) < 0) {
		status = EXIT_FAILURE;
	}
	return status;
}

static int run(struct manager *manager)
{
	struct hitag_error error;
	int r;

	if (load_config(manager, &error) < 0) {
		log_line(LOG_ERR, "%s", error.message);
		return EXIT_BAD_INPUT;
	}

	r = history_init(&manager->history);
	if (r >= 0)
		r = set_up_loop(manager);
	if (r >= 0)
		r = add_readers(manager);
	if (r == 0) {
		indicators_configure(&manager->indicators, &manager->config);
		review(manager);
		r = sd_event_loop(manager->loop);
	}
	if (r >= 0)
		return r;

	log_line(LOG_ERR, "cannot run the event loop: %s", strerror(-r));
	return EXIT_FAILURE;
}

/* Before any thread starts, so that all of them leave these signals to the event loop. */
static void block_signals(void)
{
	sigset_t signals;

	sigemptyset(&signals);
	sigaddset(&signals, SIGTERM);
	sigaddset(&signals, SIGINT);
	sigaddset(&signals, SIGHUP);
	(void)pthread_sigmask(SIG_BLOCK, &signals, NULL);
	(void)signal(SIGPIPE, SIG_IGN);
	(void)signal(SIGXFSZ, SIG_IGN);
}

int manager_run(const struct arguments *arguments)
{
	struct manager manager = {
		.arguments = arguments,
		.key_store = KEY_STORE_INIT,
		.on_reader_news = review,
		.on_peer_gone = stop,
	};
	int status;

	TAILQ_INIT(&manager.readers);
	for (size_t i = 0; i < ARRAY_SIZE(manager.turns); i++)
		manager.turns[i] = TURN_INIT;
	block_signals();
	status = run(&manager);

	FOR_EACH_READER(reader, &manager)
		reader_free(reader);
	connection_close(&manager);
	sd_device_monitor_unref(manager.monitor);
	indicators_release(&manager.indicators);
	history_done(&manager.history);
	key_store_clear(&manager.key_store);
	sd_event_source_unref(manager.start_timer);
	sd_event_source_unref(manager.tick_timer);
	sd_event_unref(manager.loop);
	return status;
}
