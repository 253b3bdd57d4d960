// SPDX-License-Identifier: LGPL-2.1-or-later
#include "worker.h"

#include <string.h>

#include "base/error.h"
#include "errors.h"
#include "families.h"
#include "log.h"
#include "pace.h"
#include "punctuality.h"
#include "station.h"

/* A single failure is tried again, so that a hiccup does not make tags leave and come back. */
#define FAILURES_TOLERATED 2
#define REOPEN_FIRST_NS	   (100 * NSEC_PER_MSEC)
#define REOPEN_SLOWEST_NS  (2 * NSEC_PER_SEC)
/* Without polls, a reader in ill health looks this often whether the fault has gone. */
#define RECHECK_NS (250 * NSEC_PER_MSEC)

struct worker {
	pthread_t thread;
	const char *spec;
	struct mailbox *box;
	struct station station;
	struct hitag_presence *presence;
	struct poll_plan plan;
	struct worker_status status;
	struct pace pace;
	struct punctuality punctuality;
	struct job *job;
	struct turn *turn;	       /* while it has it */
	unsigned int watched_families; /* a whole poll has looked for them, so a new tag is news */
	unsigned int round_families;   /* of a poll that has yielded and is not over; otherwise 0 */
	bool polling_now;
	bool field_on;
	unsigned int failures; /* in a row */

	/* On the reader's clock. */
	uint64_t next_poll_ns;
	uint64_t jobs_until_ns; /* a poll that is due waits for jobs until then */

	/* On the wall clock. */
	uint64_t rest_at_ns; /* when the field goes off, if there is neither a poll nor a job */
	uint64_t reopen_at_ns;
	uint64_t recheck_at_ns;
	uint64_t reopen_delay_ns;
};

static uint64_t reader_now_ns(const struct worker *worker)
{
	return hitag_reader_now_ns(worker->station.device);
}

static bool is_simulated(const struct worker *worker)
{
	return worker->station.device && hitag_reader_is_simulated(worker->station.device);
}

/* Lets the reader's clock go on from where it is now. */
static void rebase(struct worker *worker)
{
	worker->pace = (struct pace){ .speed = 1 };
	if (is_simulated(worker))
		worker->pace = (struct pace){ wall_now_ns(), reader_now_ns(worker),
					      worker->plan.simulator_speed };
}

static void post_status(struct worker *worker)
{
	struct hitag_reader *device = worker->station.device;

	for (unsigned int i = 0; device && i < GAUGE_LIMIT && hitag_gauge_name(i); i++)
		worker->status.gauges[i] = hitag_reader_get_gauge(device, i);
	worker->status.timings_in_use = worker->plan.timings;
	FOR_EACH_TIMING(timing)
		if (device)
			worker->status.timings_in_use.value[timing] =
				(unsigned int)hitag_reader_get_timing_in_use(device, timing);
	mailbox_post_status(worker->box, &worker->status);
}

static void set_health(struct worker *worker, enum health health, const struct hitag_error *fault)
{
	worker->status.health = health;
	error_describe(&worker->status.fault, "%s", fault ? fault->message : "");
}

static bool on_heartbeat(void *userdata)
{
	const struct worker *worker = userdata;

	return mailbox_beat(worker->box);
}

static bool is_wanted(void *userdata)
{
	const struct worker *worker = userdata;

	return mailbox_has_work(worker->box) || (worker->turn && turn_is_wanted(worker->turn));
}

static void on_event(void *userdata, enum hitag_event event, const struct hitag_tag *tag)
{
	const struct worker *worker = userdata;
	bool is_watched = worker->watched_families & tag_family_of(tag);

	/* A simulated poll is computed ahead of time; its findings must not come early. */
	if (worker->polling_now && worker->status.settled && is_simulated(worker))
		(void)mailbox_wait(worker->box,
				   pace_to_wall_ns(&worker->pace, reader_now_ns(worker)));

	if (mailbox_post_event(worker->box, event, tag, !is_watched) < 0)
		log_line(LOG_ERR, "out of memory: an event of tag %s is lost",
			 hitag_tag_get_id(tag));
}

static void on_progress(void *userdata, unsigned int done, unsigned int total)
{
	const struct worker *worker = userdata;

	mailbox_post_progress(worker->box, (struct progress){ done, total });
}

static void on_found(void *userdata, const struct hitag_tag *tag)
{
	const struct worker *worker = userdata;
	unsigned int polled = worker->plan.families;

	/*
	 * No poll would keep a tag of another family. And a HITAG that talks first must not show
	 * twice, as itself and as what it emits.
	 */
	if (polled && !(polled & tag_family_of(tag)))
		return;
	if (polled && !worker->status.listen_only &&
	    families_only_listen(polled) != families_only_listen(worker->job->options.families))
		return;

	(void)hitag_presence_add(worker->presence, tag);
}

static bool on_commit(void *userdata)
{
	const struct worker *worker = userdata;

	return mailbox_commit(worker->box);
}

/* The configuration has checked their ranges. */
static void apply_timings(struct worker *worker)
{
	FOR_EACH_TIMING(timing)
		(void)hitag_reader_set_timing(worker->station.device, timing,
					      worker->plan.timings.value[timing], NULL);
}

static void adopt_device(struct worker *worker, struct hitag_reader *device)
{
	worker->station.device = device;
	worker->failures = 0;
	worker->field_on = false;
	worker->next_poll_ns = 0;
	worker->jobs_until_ns = 0;
	hitag_reader_set_heartbeat(device, on_heartbeat, worker);
	apply_timings(worker);
	punctuality_init(&worker->punctuality, device);
	(void)snprintf(worker->status.frontend, sizeof(worker->status.frontend), "%s",
		       hitag_reader_get_frontend(device));
	worker->status.listen_only = hitag_reader_is_listen_only(device);
	rebase(worker);
}

static void schedule_reopening(struct worker *worker, const struct hitag_error *fault)
{
	set_health(worker, HEALTH_RECOVERING, fault);
	worker->reopen_delay_ns =
		MIN(MAX(2 * worker->reopen_delay_ns, REOPEN_FIRST_NS), REOPEN_SLOWEST_NS);
	worker->reopen_at_ns = wall_now_ns() + worker->reopen_delay_ns;
}

static void reopen(struct worker *worker)
{
	struct hitag_reader *device;
	struct hitag_error error;

	if (hitag_reader_open(worker->spec, &device, &error) < 0) {
		schedule_reopening(worker, &error);
		return;
	}

	if (worker->status.health == HEALTH_RECOVERING)
		worker->status.recoveries++;
	adopt_device(worker, device);
	/* With polling on, only a poll that works proves the recovery. */
	if (!worker->plan.families)
		set_health(worker, HEALTH_OK, NULL);
}

static void judge_punctuality(struct worker *worker)
{
	const struct punctuality *punctuality = &worker->punctuality;

	punctuality_review(&worker->punctuality, worker->station.device);
	set_health(worker, punctuality->fault ? HEALTH_MISTIMED : HEALTH_OK, NULL);
	if (punctuality->fault)
		error_describe(&worker->status.fault, "%s", punctuality->fault);
}

/* Learns from the result of using the air how the reader is doing. It may close the device. */
static void judge(struct worker *worker, int result, const struct hitag_error *error)
{
	/* These say nothing either way: the work was called off, or refused before it began. */
	if (result == -ECANCELED || (worker->job && (result == -EINVAL || result == -EBUSY)))
		return;

	if (!error_blames_reader(result, worker->job != NULL)) {
		worker->failures = 0;
		worker->reopen_delay_ns = 0;
		judge_punctuality(worker);
		return;
	}

	if (result == -ENOLINK)
		set_health(worker, HEALTH_ANTENNA_FAULT, error);
	if (result != -ENODEV && worker->failures < FAILURES_TOLERATED) {
		worker->failures++;
		return;
	}

	worker->watched_families = 0;
	hitag_presence_clear(worker->presence);
	if (result != -ENOLINK) {
		station_close_device(&worker->station);
		schedule_reopening(worker, error);
	}
}

/* A failure here shows again in the next exchange, which is judged. */
static void idle(struct worker *worker, bool field_on, uint64_t until_ns)
{
	worker->field_on = field_on;
	(void)hitag_reader_idle(worker->station.device, field_on, until_ns, NULL);
}

/* Moves a simulator's clock over the time that has passed, but never over a poll. */
static void catch_up(struct worker *worker)
{
	uint64_t until_ns = pace_reader_now_ns(&worker->pace);

	if (!is_simulated(worker))
		return;

	if (worker->plan.families)
		idle(worker, worker->field_on, MIN(until_ns, worker->next_poll_ns));
	else if (!worker->plan.freeze_simulator)
		idle(worker, worker->field_on, until_ns);
}

static void take_air(struct worker *worker)
{
	worker->turn = worker->plan.turn;
	if (worker->turn)
		mailbox_take_turn(worker->box, worker->turn);
	if (worker->turn && is_simulated(worker) && !worker->plan.freeze_simulator)
		idle(worker, false, pace_reader_now_ns(&worker->pace));
	catch_up(worker);
}

static void leave_air(struct worker *worker, bool may_stay_on)
{
	worker->field_on = true;
	if (worker->turn || !may_stay_on)
		idle(worker, false, 0);
	if (worker->turn)
		turn_pass(TAKE_PTR(worker->turn));
}

static void poll_field(struct worker *worker)
{
	const struct poll_plan *plan = &worker->plan;
	uint64_t start_ns, busy_ns, period_ns;
	struct hitag_error error;
	int r;

	take_air(worker);
	start_ns = reader_now_ns(worker);
	worker->round_families = worker->round_families ?: plan->families;
	worker->polling_now = true;
	r = hitag_presence_poll(worker->presence, worker->station.device, plan->families, &error);
	worker->polling_now = false;
	if (r <= 0) {
		if (!error_blames_reader(r, false))
			worker->watched_families = worker->round_families & plan->families;
		worker->round_families = 0;
		worker->status.polls++;
	}
	leave_air(worker, plan->duty_percent == 100);

	busy_ns = reader_now_ns(worker) - start_ns;
	period_ns = MAX(r > 0 ? 0 : plan->interval_ms * NSEC_PER_MSEC,
			busy_ns * 100 / plan->duty_percent);
	worker->next_poll_ns = start_ns + period_ns;
	/* However long polls take, jobs get half of the time. */
	worker->jobs_until_ns = start_ns + 2 * busy_ns;
	judge(worker, r, &error);
}

static void run_on_device(struct worker *worker, struct job *job)
{
	bool uses_air = operation_uses_air(job->operation);

	if (uses_air)
		take_air(worker);
	else
		catch_up(worker);
	job->result = station_run(&worker->station, job);
	rebase(worker);

	if (uses_air) {
		leave_air(worker, worker->plan.duty_percent == 100);
		worker->rest_at_ns = wall_now_ns() + worker->plan.hold_ms * NSEC_PER_MSEC;
		worker->recheck_at_ns = wall_now_ns() + RECHECK_NS;
		judge(worker, job->result, &job->error);
	}
}

static bool run_next_job(struct worker *worker)
{
	struct job *job = mailbox_take_job(worker->box);

	if (!job)
		return false;

	worker->job = job;
	if (worker->station.device)
		run_on_device(worker, job);
	else
		job->result = error_set(&job->error, -ENODEV, "%s", worker->status.fault.message);
	worker->job = NULL;

	post_status(worker);
	mailbox_finish_job(worker->box);
	return true;
}

/* Without polls nothing vouches for a tag, and nothing needs the field. */
static void rest(struct worker *worker)
{
	hitag_presence_clear(worker->presence);
	worker->rest_at_ns = FOREVER;
	if (worker->station.device && worker->field_on)
		idle(worker, false, 0);
}

static void follow_plan(struct worker *worker, const struct poll_plan *plan)
{
	const struct poll_plan old = worker->plan;
	bool starts = plan->families && !old.families;
	bool hurries = plan->interval_ms < old.interval_ms || plan->duty_percent > old.duty_percent;

	if (starts)
		catch_up(worker);
	worker->plan = *plan;
	worker->watched_families &= plan->families;
	if (plan->turn && worker->field_on && worker->station.device)
		idle(worker, false, 0);
	hitag_presence_set_hold_ms(worker->presence, plan->hold_ms);
	if (worker->station.device &&
	    memcmp(&old.timings, &plan->timings, sizeof(struct timings)) != 0)
		apply_timings(worker);

	if (starts || plan->simulator_speed != old.simulator_speed)
		rebase(worker);
	if (starts || hurries)
		worker->next_poll_ns = 0;
	if (old.families && !plan->families)
		rest(worker);
}

static void recheck(struct worker *worker)
{
	struct hitag_error error;
	int r;

	take_air(worker);
	r = hitag_reader_measure(worker->station.device, &error);
	rebase(worker);
	leave_air(worker, false);
	worker->recheck_at_ns = wall_now_ns() + RECHECK_NS;
	judge(worker, r, &error);
}

/* Each of the next three does one piece of work, and gives the wall time of the next. */

static uint64_t step_broken(struct worker *worker)
{
	if (wall_now_ns() >= worker->reopen_at_ns)
		reopen(worker);
	if (worker->station.device || run_next_job(worker))
		return 0;

	worker->status.settled = true;
	return worker->reopen_at_ns;
}

static uint64_t step_polling(struct worker *worker)
{
	uint64_t now_ns = reader_now_ns(worker);

	if (now_ns < MAX(worker->next_poll_ns, worker->jobs_until_ns) && run_next_job(worker))
		return 0;

	/* A simulator that is ahead of the wall clock waits for it, unless jobs drive it on. */
	if (pace_reader_now_ns(&worker->pace) >= worker->next_poll_ns ||
	    (now_ns >= worker->next_poll_ns && mailbox_wait(worker->box, 0))) {
		poll_field(worker);
		worker->status.settled = true;
		/* Even a poll that took no time is followed by a job. */
		(void)run_next_job(worker);
	}
	if (!worker->station.device)
		return 0;
	return pace_to_wall_ns(&worker->pace, worker->next_poll_ns);
}

static uint64_t step_unpolled(struct worker *worker)
{
	worker->status.settled = true;
	if (run_next_job(worker))
		return 0;

	if (wall_now_ns() >= worker->rest_at_ns)
		rest(worker);
	/* A private daemon uses the air only for its client, so that a run can be repeated. */
	if (worker->status.health == HEALTH_OK || worker->plan.freeze_simulator)
		return worker->rest_at_ns;
	if (wall_now_ns() < worker->recheck_at_ns)
		return MIN(worker->rest_at_ns, worker->recheck_at_ns);

	recheck(worker);
	return 0;
}

static void *work(void *userdata)
{
	struct worker *worker = userdata;
	struct poll_plan plan;
	uint64_t next_ns;

	while (mailbox_get_plan(worker->box, &plan)) {
		follow_plan(worker, &plan);
		if (!worker->station.device)
			next_ns = step_broken(worker);
		else if (plan.families)
			next_ns = step_polling(worker);
		else
			next_ns = step_unpolled(worker);

		post_status(worker);
		(void)mailbox_wait(worker->box, next_ns);
	}

	hitag_presence_clear(worker->presence);
	station_close_device(&worker->station);
	worker->status.ended = true;
	post_status(worker);
	return NULL;
}

static void release(struct worker *worker)
{
	station_close_device(&worker->station);
	hitag_presence_free(worker->presence);
	free(worker);
}

int worker_start(const char *spec, struct hitag_reader *device, struct mailbox *box,
		 struct key_store *key_store, struct worker **ret_worker)
{
	static const struct station_hooks hooks = { on_progress, on_found, on_commit };
	struct worker *worker = malloc(sizeof(*worker));
	int r;

	if (!worker) {
		hitag_reader_close(device);
		return -ENOMEM;
	}

	*worker = (struct worker){
		.spec = spec,
		.box = box,
		.station = { .key_store = key_store, .hooks = &hooks, .userdata = worker },
		.presence = hitag_presence_new(on_event, worker),
		.pace.speed = 1,
		.rest_at_ns = FOREVER,
	};
	(void)mailbox_get_plan(box, &worker->plan);
	if (device)
		adopt_device(worker, device);
	if (worker->presence)
		hitag_presence_set_yield(worker->presence, is_wanted);

	r = worker->presence ? -pthread_create(&worker->thread, NULL, work, worker) : -ENOMEM;
	if (r < 0) {
		release(worker);
		return r;
	}

	*ret_worker = worker;
	return 0;
}

void worker_free(struct worker *worker)
{
	if (!worker)
		return;

	mailbox_stop(worker->box);
	(void)pthread_join(worker->thread, NULL);
	release(worker);
}
