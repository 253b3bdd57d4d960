/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* All that the main thread and one reader's worker share. Every function takes the lock itself. */
#pragma once

#include <pthread.h>

#include "health.h"
#include "queue.h"
#include "timings.h"
#include "turn.h"

#define GAUGE_LIMIT 32
#define FOREVER	    UINT64_MAX

/* What the worker is to do between jobs. */
struct poll_plan {
	unsigned int families; /* 0: do not poll */
	unsigned int interval_ms;
	unsigned int hold_ms;
	unsigned int duty_percent;
	unsigned int simulator_speed;
	bool freeze_simulator; /* while not polling, simulated time moves only with jobs */
	struct timings timings;
	struct turn *turn; /* NULL if the field may be on at any time */
};

struct worker_status {
	bool settled; /* it has had a first look at the field, or knows that it cannot */
	bool ended;
	char frontend[32];
	bool listen_only;
	enum health health;
	struct hitag_error fault;
	uint64_t gauges[GAUGE_LIMIT]; /* by enum hitag_gauge */
	struct timings timings_in_use;
	uint64_t polls;
	uint64_t recoveries;
};

struct tag_event {
	enum hitag_event event;
	struct hitag_tag *tag;
	bool already_present;
};

/* What has happened since the main thread last looked. It owns the events' tags and their array. */
struct news {
	struct tag_event *events;
	size_t event_count;
	struct job_list finished;
	struct job *running;
	struct progress progress; /* of the running job */
};

struct mailbox {
	int news_fd; /* readable when there is news */
	pthread_mutex_t lock;
	pthread_cond_t changed;

	struct poll_plan plan;
	bool plan_is_new;
	bool stop;
	struct queue queue;

	struct job *running;
	bool committed; /* the running job is changing a tag */
	struct job_list finished;
	struct tag_event *events;
	size_t event_count;
	size_t event_capacity;
	bool ends_with_departure; /* which may be half of a tag showing as another */
	struct worker_status status;
	uint64_t last_beat_ns; /* FOREVER while the worker waits here */
};

int mailbox_init(struct mailbox *box, const struct poll_plan *plan);
/* Jobs are left to their owner. */
void mailbox_destroy(struct mailbox *box);

/* For the main thread */

void mailbox_set_plan(struct mailbox *box, const struct poll_plan *plan);
void mailbox_stop(struct mailbox *box);
int mailbox_submit(struct mailbox *box, struct job *job, struct hitag_error *error);
/* True if the job had not begun. Otherwise it is cut short if that is safe, and comes as news. */
bool mailbox_withdraw(struct mailbox *box, struct job *job);
void mailbox_collect(struct mailbox *box, struct news *ret_news, struct worker_status *ret_status);
void mailbox_get_status(struct mailbox *box, struct worker_status *ret_status);
/* How long the worker has been busy without starting an exchange. */
uint64_t mailbox_silence_ns(struct mailbox *box);

/* For the worker */

/* False if it is to end. */
bool mailbox_get_plan(struct mailbox *box, struct poll_plan *ret_plan);
/* Waits for a time on the wall clock. True if a job, a new plan or a stop came first. */
bool mailbox_wait(struct mailbox *box, uint64_t until_ns);
/* Whether a job or a stop is waiting. */
bool mailbox_has_work(struct mailbox *box);
/* Waits for the turn, which is no sign of being stuck. */
void mailbox_take_turn(struct mailbox *box, struct turn *turn);
struct job *mailbox_take_job(struct mailbox *box);
void mailbox_finish_job(struct mailbox *box);
/* Shows that the worker is alive. False if it should give up what it is doing. */
bool mailbox_beat(struct mailbox *box);
/* False if the running job is to be given up; otherwise it can be no longer. */
bool mailbox_commit(struct mailbox *box);
void mailbox_post_progress(struct mailbox *box, struct progress progress);
int mailbox_post_event(struct mailbox *box, enum hitag_event event, const struct hitag_tag *tag,
		       bool already_present);
void mailbox_post_status(struct mailbox *box, const struct worker_status *status);
