// SPDX-License-Identifier: LGPL-2.1-or-later
#include "feed.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>

/* The bus drops signals for a client that is far behind, and no later one need come. */
#define CHECK_MS 5000
#define RETRY_MS 1000
#define SYNC_MS	 250

static void on_sync(void *userdata)
{
	struct feed *feed = userdata;
	int r = backlog_sync(feed->backlog);

	if (r < 0)
		log_line(LOG_ERR, "a power cut would lose the newest events: %s", strerror(-r));
}

static void on_check(void *userdata)
{
	struct feed *feed = userdata;

	feed->is_behind = true;
}

static void try_later(struct feed *feed)
{
	feed->is_behind = false;
	alarm_set(&feed->check, RETRY_MS);
}

/* Takes @object over, which may be NULL for want of memory, and moves the position. */
static int store(struct feed *feed, struct json_object *object, const char *run, uint64_t seq)
{
	_cleanup_json_ struct json_object *record = object;
	int r = json_add_string(record, "run", run);

	if (backlog_count(feed->backlog) >= feed->limit) {
		complain(&feed->complaint,
			 "the limit of %" PRIu64 " waiting events is reached; further ones are "
			 "lost once hitagd no longer has them",
			 feed->limit);
		feed->was_full = feed->is_behind = true;
		return -ENOBUFS;
	}

	if (r >= 0)
		r = json_add_number(record, "seq", seq);
	if (r >= 0)
		r = backlog_append(feed->backlog, record);
	if (r < 0) {
		complain(&feed->complaint, "cannot store events, so they are left with hitagd: %s",
			 strerror(-r));
		feed->was_full = true;
		try_later(feed);
		return r;
	}

	memmove(feed->run, run, strlen(run) + 1);
	feed->seq = seq;
	if (!alarm_is_set(&feed->sync))
		alarm_set(&feed->sync, SYNC_MS);
	return 0;
}

/* Moves the position to @seq of @run, with a gap for all that this passes over. */
static int skip_to(struct feed *feed, const char *run, uint64_t seq)
{
	bool is_new_run = strcmp(run, feed->run) != 0;
	const struct event_gap gap = {
		.missed = seq - (is_new_run ? 0 : MIN(seq, feed->seq)),
		.restarted = is_new_run && feed->run[0],
	};
	_cleanup_json_ struct json_object *object = NULL;
	int r;

	if (!gap.missed && !gap.restarted)
		return is_new_run ? store(feed, json_object_new_object(), run, seq) : 0;

	object = event_gap_to_json(&gap, run);
	if (feed->was_full && json_add_string(object, "cause", "overflow") < 0)
		json_object_put(TAKE_PTR(object));
	r = store(feed, TAKE_PTR(object), run, seq);
	if (r >= 0 && gap.restarted)
		log_line(LOG_NOTICE, "gap: hitagd has restarted, and events may be lost");
	if (r >= 0 && gap.missed)
		log_line(LOG_WARNING, "gap: %" PRIu64 " events are lost", gap.missed);
	return r;
}

static int store_event(struct feed *feed, const struct event *event, const char *run)
{
	int r = skip_to(feed, run, event->seq - 1);

	return r < 0 ? r : store(feed, event_to_json(event, run), run, event->seq);
}

static void cannot_ask(struct feed *feed, const char *cause)
{
	complain(&feed->complaint, "cannot get hitagd's events: %s", cause);
	try_later(feed);
}

static int on_events(sd_bus_message *reply, void *userdata, sd_bus_error *error)
{
	struct event_position position;
	struct feed *feed = userdata;
	struct event event;
	int r;

	(void)error;
	feed->call = sd_bus_slot_unref(feed->call);
	if (hitagd_reply_error(reply)) {
		cannot_ask(feed, hitagd_reply_error(reply));
		return 0;
	}

	r = event_read_position(reply, &position);
	while (r >= 0 && (r = event_read_next(reply, &event)) > 0)
		if (store_event(feed, &event, position.run) < 0)
			return 0;
	if (r < 0)
		cannot_ask(feed, strerror(-r));
	if (r < 0 || skip_to(feed, position.run, position.seq) < 0)
		return 0;

	/* The signals that came before this reply are all covered by it. */
	feed->is_behind = position.more;
	if (!position.more) {
		feed->was_full = false;
		withdraw(&feed->complaint, "caught up with hitagd");
		alarm_set(&feed->check, CHECK_MS);
	}
	return 0;
}

void feed_settle(struct feed *feed)
{
	/* A full backlog does not ask again for each record that leaves it. */
	bool lacks_room = feed->was_full && backlog_count(feed->backlog) > feed->limit * 9 / 10;
	int r;

	if (!feed->is_behind || feed->call || !hitagd_is_there(feed->hitagd) || lacks_room)
		return;

	r = hitagd_call(feed->hitagd, &feed->call, ROOT_PATH, INTERFACE("Events"), "GetEvents",
			on_events, feed, "st", feed->run, feed->seq);
	if (r < 0)
		cannot_ask(feed, strerror(-r));
}

void feed_offer(struct feed *feed, const struct event *event, const char *run)
{
	if (feed->call || feed->was_full)
		return;

	if (event && strcmp(run, feed->run) == 0 && event->seq == feed->seq + 1)
		(void)store_event(feed, event, run);
	else
		feed->is_behind = true;
}

void feed_restart(struct feed *feed)
{
	feed->call = sd_bus_slot_unref(feed->call);
	feed->is_behind = true;
}

int feed_init(struct feed *feed, struct hitagd *hitagd, struct backlog *backlog, uint64_t limit)
{
	struct json_object *newest = backlog_newest(backlog);
	const char *run;
	int r;

	*feed = (struct feed){ .hitagd = hitagd, .backlog = backlog, .limit = limit };
	if (newest && json_get_string(newest, "run", &run, NULL) > 0) {
		(void)snprintf(feed->run, sizeof(feed->run), "%s", run);
		feed->seq = json_object_get_uint64(json_object_object_get(newest, "seq"));
	}

	r = alarm_init(&feed->check, hitagd->loop, on_check, feed);
	return r < 0 ? r : alarm_init(&feed->sync, hitagd->loop, on_sync, feed);
}

void feed_done(struct feed *feed)
{
	if (feed->backlog)
		on_sync(feed);
	feed->call = sd_bus_slot_unref(feed->call);
	alarm_done(&feed->check);
	alarm_done(&feed->sync);
}
