// SPDX-License-Identifier: LGPL-2.1-or-later
#include "station.h"

#include <string.h>

#include "base/error.h"
#include "base/objects.h"
#include "format/dump.h"

static bool records_for(const struct station *station, const struct job *job)
{
	return station->recording && strcmp(station->recording_client, job->client) == 0;
}

static int start_recording(struct station *station, struct job *job)
{
	int r;

	if (station->recording)
		return error_set(&job->error, -EBUSY, "the reader is already being recorded");

	r = hitag_reader_start_recording(station->device, job->fd, &job->error);
	if (r < 0)
		return r;

	station->recording = true;
	memcpy(station->recording_client, job->client, sizeof(job->client));
	return 0;
}

static int stop_recording(struct station *station, struct job *job)
{
	if (!records_for(station, job))
		return error_set(&job->error, -ENOENT,
				 "the recording never began, or a device error cut it short");

	station->recording = false;
	return hitag_reader_stop_recording(station->device, &job->error);
}

void station_close_device(struct station *station)
{
	if (station->recording)
		(void)hitag_reader_stop_recording(station->device, NULL);
	station->recording = false;
	hitag_reader_close(TAKE_PTR(station->device));
}

static int put_secrets(struct hitag_request *request, const struct secrets *secrets)
{
	const uint64_t *value = secrets->value;
	int r = 0;

	if (secrets->has[HITAG_SECRET_PASSWORD])
		hitag_request_set_password(request, (uint32_t)value[HITAG_SECRET_PASSWORD]);
	if (secrets->has[HITAG_SECRET_KEY])
		r = hitag_request_set_key(request, value[HITAG_SECRET_KEY]);
	if (r >= 0 && secrets->has[HITAG_SECRET_TAG_PASSWORD])
		r = hitag_request_set_tag_password(request,
						   (uint32_t)value[HITAG_SECRET_TAG_PASSWORD]);
	return r;
}

/* Gives the request the caller's secrets and, once the tag is known, the daemon's. */
static int choose_secrets(struct station *station, struct job *job, struct hitag_request *request)
{
	struct secrets secrets = job->options.secrets;
	int r;

	if (job->tag)
		key_store_fill(station->key_store, job->tag, &secrets);
	/* A recording may hold no secret but its maker's. */
	if ((!job->owns_daemon &&
	     memcmp(secrets.has, job->options.secrets.has, sizeof(secrets.has)) != 0) ||
	    (operation_changes_tag(job->operation) && !records_for(station, job)))
		hitag_reader_pause_recording(station->device, true);
	r = put_secrets(request, &secrets);
	explicit_bzero(&secrets, sizeof(secrets));

	return r < 0 ? error_set(&job->error, r, "a key or password is out of range") : 0;
}

static const char *wanted_id(const struct job *job)
{
	return job->options.id[0] ? job->options.id : NULL;
}

static int take_inventory(struct station *station, struct job *job,
			  const struct hitag_request *request)
{
	int r = hitag_inventory(station->device, job->options.families, request, &job->tags,
				&job->error);

	for (size_t i = 0; r >= 0 && i < hitag_tag_list_get_count(job->tags); i++)
		station->hooks->found(station->userdata, hitag_tag_list_get(job->tags, i));
	return r;
}

static int find_tag(struct station *station, struct job *job, struct hitag_request *request)
{
	int r = hitag_find(station->device, job->options.families, wanted_id(job), request,
			   &job->tag, &job->error);

	if (r < 0)
		return r;

	station->hooks->found(station->userdata, job->tag);
	return choose_secrets(station, job, request);
}

static int revive(struct station *station, struct job *job, struct hitag_request *request)
{
	int r;

	if (!station->hooks->commit(station->userdata))
		return -ECANCELED;

	r = hitag_revive(station->device, job->options.families, request, &job->error);
	return r < 0 ? r : find_tag(station, job, request);
}

static int find_and_read(struct station *station, struct job *job,
			 const struct hitag_request *request)
{
	int r = hitag_find_and_read(station->device, job->options.families, wanted_id(job),
				    job->first, job->last, request, &job->tag, &job->outcome,
				    &job->error);

	if (r >= 0)
		station->hooks->found(station->userdata, job->tag);
	return r;
}

static int use_tag(struct hitag_reader *device, struct job *job,
		   const struct hitag_request *request)
{
	struct hitag_pages **outcome = &job->outcome;
	struct hitag_error *error = &job->error;
	const struct hitag_tag *tag = job->tag;

	switch (job->operation) {
	case OPERATION_READ:
		return hitag_read(device, tag, job->first, job->last, request, outcome, error);
	case OPERATION_WRITE:
		return hitag_write(device, tag, job->pages, request, outcome, error);
	case OPERATION_RESTORE:
		return hitag_restore(device, tag, job->pages, request, outcome, error);
	case OPERATION_RESET:
		return hitag_reset(device, tag, request, outcome, error);
	case OPERATION_PROTECT:
		return hitag_protect(device, tag, job->secret, job->value, request, outcome, error);
	case OPERATION_CONFIGURE:
		return hitag_configure(device, tag, (const char *const *)job->settings, request,
				       outcome, error);
	case OPERATION_SET_SECRET:
		return hitag_set_secret(device, tag, job->secret, job->value, request, outcome,
					error);
	case OPERATION_SET_ANIMAL_ID:
		return hitag_set_animal_id(device, tag, job->value, job->trailer, request, outcome,
					   error);
	case OPERATION_SET_EM4100_ID:
		return hitag_set_em4100_stream(device, tag, job->value,
					       job->options.bit_length ?: EM4100_USUAL_BIT_LENGTH,
					       job->options.has_extra ? &job->options.extra : NULL,
					       request, outcome, error);
	case OPERATION_LOCK:
		return hitag_lock(device, tag, job->lock_pages, job->lock_count, request, outcome,
				  error);
	default:
		return 0;
	}
}

static int run_request(struct station *station, struct job *job, struct hitag_request *request)
{
	int r = choose_secrets(station, job, request);

	if (r < 0)
		return r;
	if (job->operation == OPERATION_INVENTORY)
		return take_inventory(station, job, request);
	if (job->operation != OPERATION_FIND && hitag_reader_is_listen_only(station->device))
		return error_listen_only(&job->error, "%s",
					 job->operation == OPERATION_TUNE ? "tune commands" :
					 operation_changes_tag(job->operation) ?
									    "change a tag" :
									    "read a tag's pages");
	if (job->operation == OPERATION_TUNE)
		return hitag_tune(station->device, job->options.families, wanted_id(job), request,
				  &job->tuning, &job->error);

	if (job->operation == OPERATION_REVIVE)
		return revive(station, job, request);

	/* Polls know a chip without an address only by the ID that it emits. */
	if (job->tag && hitag_type_page_count(hitag_tag_get_type(job->tag)) == 0) {
		(void)snprintf(job->options.id, sizeof(job->options.id), "%s",
			       hitag_tag_get_id(job->tag));
		hitag_tag_free(TAKE_PTR(job->tag));
	}

	if (!job->tag) {
		/* One step takes less air time, but stored keys need the UID first. */
		if (job->operation == OPERATION_READ && key_store_is_empty(station->key_store))
			return find_and_read(station, job, request);

		r = find_tag(station, job, request);
		if (r < 0)
			return r;
	}

	if (operation_changes_tag(job->operation) && !station->hooks->commit(station->userdata))
		return -ECANCELED;
	return use_tag(station->device, job, request);
}

/* The reply is to show the tag as it is now. */
static int take_changed_tag(struct job *job)
{
	const struct hitag_tag *changed =
		job->outcome ? hitag_pages_get_changed_tag(job->outcome) : NULL;
	struct hitag_tag *copy = changed ? hitag_tag_copy(changed) : NULL;

	if (copy) {
		hitag_tag_free(job->tag);
		job->tag = copy;
	}
	return changed && !copy ? error_no_memory(&job->error) : 0;
}

static int run_on_tags(struct station *station, struct job *job)
{
	_cleanup_(hitag_request_freep) struct hitag_request *request = hitag_request_new();
	int r;

	if (!request)
		return error_no_memory(&job->error);
	if (station->recording && !records_for(station, job) &&
	    (job->operation == OPERATION_SET_SECRET || job->operation == OPERATION_PROTECT ||
	     !secrets_are_empty(&job->options.secrets)))
		return error_set(&job->error, -EBUSY,
				 "another client is recording, and would learn the key");

	if (hitag_request_set_flags(request, job->options.flags) < 0 ||
	    hitag_request_set_mode(request, job->options.mode) < 0)
		return error_set(&job->error, -EINVAL, "these options do not go together");
	if (job->options.progress)
		hitag_request_set_progress(request, station->hooks->progress, station->userdata);

	r = run_request(station, job, request);
	hitag_reader_pause_recording(station->device, false);
	return r < 0 ? r : take_changed_tag(job);
}

int station_run(struct station *station, struct job *job)
{
	switch (job->operation) {
	case OPERATION_START_RECORDING:
		return start_recording(station, job);
	case OPERATION_STOP_RECORDING:
		return stop_recording(station, job);
	case OPERATION_MEASURE:
		return hitag_reader_measure(station->device, &job->error);
	case OPERATION_SURVEY:
		return hitag_reader_survey(station->device, &job->figure, &job->error);
	default:
		return run_on_tags(station, job);
	}
}
