// SPDX-License-Identifier: LGPL-2.1-or-later
#include "mailbox.h"

#include <errno.h>
#include <string.h>
#include <sys/eventfd.h>

#include "base/array.h"
#include "families.h"
#include "lock.h"
#include "pace.h"

int mailbox_init(struct mailbox *box, const struct poll_plan *plan)
{
	*box = (struct mailbox){
		.news_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK),
		.lock = PTHREAD_MUTEX_INITIALIZER,
		.changed = PTHREAD_COND_INITIALIZER,
		.plan = *plan,
		.last_beat_ns = wall_now_ns(),
	};
	queue_init(&box->queue);
	TAILQ_INIT(&box->finished);

	return box->news_fd < 0 ? -errno : 0;
}

void mailbox_destroy(struct mailbox *box)
{
	for (size_t i = 0; i < box->event_count; i++)
		hitag_tag_free(box->events[i].tag);
	free(box->events);
	closep(&box->news_fd);
	(void)pthread_cond_destroy(&box->changed);
	(void)pthread_mutex_destroy(&box->lock);
}

static void wake_worker(struct mailbox *box)
{
	(void)pthread_cond_signal(&box->changed);
}

static void wake_main(const struct mailbox *box)
{
	(void)eventfd_write(box->news_fd, 1);
}

void mailbox_set_plan(struct mailbox *box, const struct poll_plan *plan)
{
	HOLD(&box->lock);

	box->plan = *plan;
	box->plan_is_new = true;
	wake_worker(box);
}

void mailbox_stop(struct mailbox *box)
{
	HOLD(&box->lock);

	box->stop = true;
	wake_worker(box);
}

int mailbox_submit(struct mailbox *box, struct job *job, struct hitag_error *error)
{
	HOLD(&box->lock);

	wake_worker(box);
	return queue_add(&box->queue, job, error);
}

bool mailbox_withdraw(struct mailbox *box, struct job *job)
{
	HOLD(&box->lock);

	job->cancelled = true;
	if (!job->queued)
		return false;

	queue_remove(&box->queue, job);
	return true;
}

void mailbox_collect(struct mailbox *box, struct news *ret_news, struct worker_status *ret_status)
{
	eventfd_t count;
	HOLD(&box->lock);

	(void)eventfd_read(box->news_fd, &count);
	*ret_news = (struct news){ .running = box->running };
	*ret_status = box->status;
	if (!box->ends_with_departure) {
		ret_news->events = TAKE_PTR(box->events);
		ret_news->event_count = box->event_count;
		box->event_count = 0;
		box->event_capacity = 0;
	}
	if (box->running)
		ret_news->progress = box->running->progress;
	TAILQ_INIT(&ret_news->finished);
	TAILQ_CONCAT(&ret_news->finished, &box->finished, in_queue);
}

void mailbox_get_status(struct mailbox *box, struct worker_status *ret_status)
{
	HOLD(&box->lock);

	*ret_status = box->status;
}

uint64_t mailbox_silence_ns(struct mailbox *box)
{
	HOLD(&box->lock);

	return box->last_beat_ns == FOREVER ? 0 : wall_now_ns() - box->last_beat_ns;
}

bool mailbox_get_plan(struct mailbox *box, struct poll_plan *ret_plan)
{
	HOLD(&box->lock);

	*ret_plan = box->plan;
	box->plan_is_new = false;
	return !box->stop;
}

static bool needs_attention(const struct mailbox *box)
{
	return box->stop || box->plan_is_new || box->queue.count > 0;
}

bool mailbox_wait(struct mailbox *box, uint64_t until_ns)
{
	const struct timespec until = {
		.tv_sec = (time_t)(until_ns / NSEC_PER_SEC),
		.tv_nsec = (long)(until_ns % NSEC_PER_SEC),
	};
	HOLD(&box->lock);

	box->last_beat_ns = FOREVER;
	while (!needs_attention(box) && wall_now_ns() < until_ns) {
		if (until_ns == FOREVER)
			(void)pthread_cond_wait(&box->changed, &box->lock);
		else
			(void)pthread_cond_clockwait(&box->changed, &box->lock, CLOCK_MONOTONIC,
						     &until);
	}
	box->last_beat_ns = wall_now_ns();

	return needs_attention(box);
}

bool mailbox_has_work(struct mailbox *box)
{
	HOLD(&box->lock);

	return box->stop || box->queue.count > 0;
}

static void set_beat(struct mailbox *box, uint64_t beat_ns)
{
	HOLD(&box->lock);

	box->last_beat_ns = beat_ns;
}

void mailbox_take_turn(struct mailbox *box, struct turn *turn)
{
	set_beat(box, FOREVER);
	turn_take(turn);
	set_beat(box, wall_now_ns());
}

struct job *mailbox_take_job(struct mailbox *box)
{
	HOLD(&box->lock);

	box->running = queue_take(&box->queue);
	return box->running;
}

void mailbox_finish_job(struct mailbox *box)
{
	HOLD(&box->lock);

	TAILQ_INSERT_TAIL(&box->finished, box->running, in_queue);
	box->running = NULL;
	box->committed = false;
	wake_main(box);
}

static bool may_go_on(const struct mailbox *box)
{
	return box->committed || !(box->stop || (box->running && box->running->cancelled));
}

/* The worker has gone on, so no arrival belongs to the last departure. */
static void release_departure(struct mailbox *box)
{
	if (box->ends_with_departure)
		wake_main(box);
	box->ends_with_departure = false;
}

bool mailbox_beat(struct mailbox *box)
{
	HOLD(&box->lock);

	release_departure(box);
	box->last_beat_ns = wall_now_ns();
	return may_go_on(box);
}

bool mailbox_commit(struct mailbox *box)
{
	HOLD(&box->lock);

	box->committed = may_go_on(box);
	return box->committed;
}

void mailbox_post_progress(struct mailbox *box, struct progress progress)
{
	HOLD(&box->lock);

	box->running->progress = progress;
	wake_main(box);
}

int mailbox_post_event(struct mailbox *box, enum hitag_event event, const struct hitag_tag *tag,
		       bool already_present)
{
	struct hitag_tag *copy = hitag_tag_copy(tag);
	HOLD(&box->lock);

	if (!copy || ARRAY_RESERVE(box->events, box->event_capacity, box->event_count + 1) < 0) {
		hitag_tag_free(copy);
		return -ENOMEM;
	}

	box->events[box->event_count++] = (struct tag_event){ event, copy, already_present };
	box->ends_with_departure =
		event == HITAG_EVENT_LEFT && families_only_listen(tag_family_of(tag));
	wake_main(box);
	return 0;
}

void mailbox_post_status(struct mailbox *box, const struct worker_status *status)
{
	const struct worker_status *old = &box->status;
	HOLD(&box->lock);

	release_departure(box);
	/* Counters alone, which move with every poll, are not worth waking anyone for. */
	if (status->settled != old->settled || status->ended != old->ended ||
	    status->health != old->health || strcmp(status->frontend, old->frontend) != 0 ||
	    status->listen_only != old->listen_only ||
	    strcmp(status->fault.message, old->fault.message) != 0 ||
	    memcmp(&status->timings_in_use, &old->timings_in_use, sizeof(struct timings)) != 0)
		wake_main(box);
	box->status = *status;
}
