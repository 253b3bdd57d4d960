// SPDX-License-Identifier: LGPL-2.1-or-later
#include "clients.h"

#include <string.h>

#include "base/array.h"
#include "base/error.h"
#include "bus/reply.h"
#include "log.h"
#include "timer.h"

/* The body may free the job. */
#define FOR_EACH_JOB(job, list, link)                        \
	for (struct job * (job) = TAILQ_FIRST(list), *next_; \
	     (job) && (next_ = TAILQ_NEXT(job, link), true); (job) = next_)

static struct session *find_session(struct reader *reader, const char *client)
{
	for (size_t i = 0; i < reader->session_count; i++)
		if (strcmp(reader->sessions[i].client, client) == 0)
			return &reader->sessions[i];

	return NULL;
}

/* There is one for each connection at most, and the bus limits those. */
static struct session *open_session(struct reader *reader, const char *client)
{
	struct session *session = find_session(reader, client);

	if (session)
		return session;
	if (ARRAY_RESERVE(reader->sessions, reader->session_capacity, reader->session_count + 1) <
	    0)
		return NULL;

	session = &reader->sessions[reader->session_count++];
	*session = (struct session){ 0 };
	(void)snprintf(session->client, sizeof(session->client), "%s", client);
	return session;
}

int clients_set_polling(struct reader *reader, const char *client, bool polls,
			unsigned int families)
{
	struct session *session = open_session(reader, client);
	bool is_new;

	if (!session)
		return -ENOMEM;

	is_new = polls && (!session->polls || session->families != families);
	session->polls = polls;
	session->families = families;
	reader->on_sessions_changed(reader, is_new ? session : NULL);
	return 0;
}

static void drop(struct job *job)
{
	TAILQ_REMOVE(&job->reader->jobs, job, in_reader);
	job_free(job);
}

static void fail(struct job *job, int code, const char *cause)
{
	if (job->call)
		reply_error(job->call, code, "%s", cause);
	job->call = sd_bus_message_unref(job->call);
}

/* The end of a recording is never withdrawn, or the recording would go on for ever. */
static bool withdraw(struct job *job)
{
	return job->operation != OPERATION_STOP_RECORDING &&
	       mailbox_withdraw(&job->reader->box, job);
}

static int on_deadline(sd_event_source *timer, uint64_t usec, void *userdata)
{
	struct job *job = userdata;

	(void)timer;
	(void)usec;
	if (withdraw(job)) {
		fail(job, -ECANCELED, "the time ran out while the reader was busy");
		drop(job);
	}
	return 0;
}

static int enqueue(struct reader *reader, struct job *job, struct hitag_error *error)
{
	int r;

	if (reader->status.health == HEALTH_STUCK && job->operation != OPERATION_STOP_RECORDING)
		return error_set(error, -ENODEV, "%s", reader->status.fault.message);
	if (timer_arm(reader->manager->loop, &job->deadline, job->options.timeout_ms, on_deadline,
		      job) < 0)
		return error_no_memory(error);

	job->reader = reader;
	r = mailbox_submit(&reader->box, job, error);
	if (r >= 0)
		TAILQ_INSERT_TAIL(&reader->jobs, job, in_reader);
	return r;
}

static int enqueue_recording(struct reader *reader, struct job *job, struct hitag_error *error)
{
	struct session *session = open_session(reader, job->client);
	bool starts = job->operation == OPERATION_START_RECORDING;
	int r;

	if (!session)
		return error_no_memory(error);
	if (!starts && !session->records)
		return error_set(error, -EINVAL, "this client is not recording");

	r = enqueue(reader, job, error);
	if (r >= 0)
		session->records = starts;
	return r;
}

void clients_submit(struct reader *reader, struct job *job, sd_bus_message *call)
{
	struct hitag_error error;
	int r;

	if (call && sd_bus_message_get_expect_reply(call) > 0)
		job->call = sd_bus_message_ref(call);

	r = operation_uses_air(job->operation) ? enqueue(reader, job, &error) :
						 enqueue_recording(reader, job, &error);
	if (r < 0) {
		fail(job, r, error.message);
		job_free(job);
	}
}

static void send_progress(struct job *job, struct progress progress)
{
	if (!job->call || (progress.done == job->progress_sent.done &&
			   progress.total == job->progress_sent.total))
		return;

	job->progress_sent = progress;
	reply_progress(job, progress);
}

/* Leaves a trace of who changed which tag, but none of the values. */
static void log_change(const struct job *job)
{
	struct log_fields fields = {
		.event = job->result < 0 ? "change-failed" : "changed",
		.reader = job->reader->name,
		.client = job->client,
		.uid = job->uid,
	};

	if (!operation_changes_tag(job->operation) || (job->options.flags & HITAG_DRY_RUN) ||
	    !job->outcome)
		return;

	fields.tag_id = hitag_tag_get_id(job->tag);
	fields.tag_type = hitag_type_name(hitag_tag_get_type(job->tag));
	log_entry(LOG_NOTICE, &fields, "%s: %s %s %s for client %s of user %s%s%s", fields.reader,
		  fields.tag_type, fields.tag_id,
		  job->result < 0 ? "could not be changed" : "changed", job->client, job->uid,
		  job->result < 0 ? ": " : "", job->result < 0 ? job->error.message : "");
}

static void explain_cancellation(struct job *job)
{
	const struct reader *reader = job->reader;

	if (reader->manager->stopping)
		job->result = error_set(&job->error, -ESHUTDOWN, "hitagd is stopping");
	else if (reader->retired)
		job->result = error_set(&job->error, -ENODEV, "the device was removed");
	else
		error_describe(&job->error, "not done within the time limit of %u ms",
			       job->options.timeout_ms);
}

void clients_follow_news(struct news *news)
{
	FOR_EACH_JOB(job, &news->finished, in_queue) {
		if (job->result == -ECANCELED)
			explain_cancellation(job);
		log_change(job);
		send_progress(job, job->progress);
		if (job->call)
			reply_to_job(job);
		drop(job);
	}
	if (news->running)
		send_progress(news->running, news->progress);
}

void clients_give_up(struct reader *reader, int code, const char *cause, bool also_running)
{
	struct hitag_error text;

	FOR_EACH_JOB(job, &reader->jobs, in_reader) {
		if (withdraw(job)) {
			fail(job, code, cause);
			drop(job);
		} else if (also_running) {
			error_describe(&text, "%s%s", cause,
				       operation_changes_tag(job->operation) ?
					       "; it is unknown what was written" :
					       "");
			fail(job, code, text.message);
		}
	}
}

static void end_session(struct reader *reader, struct session *session)
{
	struct job *job = NULL;

	if (session->records)
		job = job_new(OPERATION_STOP_RECORDING, session->client);
	if (job)
		clients_submit(reader, job, NULL);
	*session = reader->sessions[--reader->session_count];
}

void clients_forget(struct reader *reader, const char *client)
{
	size_t before = reader->session_count;

	/* A call that wanted no reply is carried out even though its sender has left. */
	FOR_EACH_JOB(job, &reader->jobs, in_reader) {
		if (!job->call || (client && strcmp(job->client, client) != 0))
			continue;
		job->call = sd_bus_message_unref(job->call);
		if (withdraw(job))
			drop(job);
	}

	for (size_t i = reader->session_count; i-- > 0;)
		if (!client || strcmp(reader->sessions[i].client, client) == 0)
			end_session(reader, &reader->sessions[i]);
	if (reader->session_count != before)
		reader->on_sessions_changed(reader, NULL);
}

void clients_drop_all(struct reader *reader)
{
	FOR_EACH_JOB(job, &reader->jobs, in_reader) {
		fail(job, -ENODEV, "the reader has stopped");
		drop(job);
	}
	free(TAKE_PTR(reader->sessions));
	reader->session_count = 0;
}
