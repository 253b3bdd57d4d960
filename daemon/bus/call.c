// SPDX-License-Identifier: LGPL-2.1-or-later
#include "call.h"

#include "../clients.h"
#include "base/error.h"
#include "options.h"
#include "reply.h"

const char *call_client(sd_bus_message *call)
{
	return sd_bus_message_get_sender(call) ?: "";
}

void call_get_uid(sd_bus_message *call, char ret_uid[UID_TEXT_SIZE])
{
	_cleanup_(sd_bus_creds_unrefp) sd_bus_creds *creds = NULL;
	uid_t uid;

	if (sd_bus_query_sender_creds(call, SD_BUS_CREDS_EUID, &creds) >= 0 &&
	    sd_bus_creds_get_euid(creds, &uid) >= 0)
		(void)snprintf(ret_uid, UID_TEXT_SIZE, "%u", uid);
	else
		(void)snprintf(ret_uid, UID_TEXT_SIZE, "unknown");
}

static int fill_job(sd_bus_message *call, const struct object *object, const struct call_form *form,
		    struct job *job, struct hitag_error *error)
{
	unsigned int options = form->options;
	int r = 0;

	job->options.flags = form->flags;
	job->owns_daemon = manager_is_private(object->reader->manager);
	if (operation_changes_tag(job->operation))
		call_get_uid(call, job->uid);
	if (object->tag) {
		options &= ~(unsigned int)(OPTIONS_FAMILIES | OPTIONS_ID);
		job->tag = hitag_tag_copy(object->tag);
		if (!job->tag)
			return error_no_memory(error);
	}

	if (form->read_arguments)
		r = form->read_arguments(call, job, error);
	if (r >= 0 && options)
		r = options_read(call, options, &job->options, error);
	return r;
}

int call_submit(sd_bus_message *call, const struct object *object, const struct call_form *form)
{
	_cleanup_(job_freep) struct job *job = job_new(form->operation, call_client(call));
	struct hitag_error error = MALFORMED;
	int r;

	if (!job)
		return -ENOMEM;

	r = fill_job(call, object, form, job, &error);
	if (r < 0)
		reply_error(call, r, "%s", error.message);
	else
		clients_submit(object->reader, TAKE_PTR(job), call);
	return 1;
}
