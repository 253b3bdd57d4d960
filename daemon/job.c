// SPDX-License-Identifier: LGPL-2.1-or-later
#include "job.h"

#include <string.h>

#define DEFAULT_TIMEOUT_MS 20000 /* under the 25 s that D-Bus clients wait by default */

struct job *job_new(enum operation operation, const char *client)
{
	struct job *job = calloc(1, sizeof(*job));

	if (!job)
		return NULL;

	job->operation = operation;
	job->fd = -1;
	job->options.timeout_ms = DEFAULT_TIMEOUT_MS;
	job->options.mode = HITAG_MODE_FAST_ADVANCED;
	(void)snprintf(job->client, sizeof(job->client), "%s", client);
	return job;
}

void job_free(struct job *job)
{
	if (!job)
		return;

	closep(&job->fd);
	for (char **setting = job->settings; *setting; setting++)
		free(*setting);
	hitag_pages_free(job->pages);
	hitag_pages_free(job->outcome);
	hitag_tag_free(job->tag);
	hitag_tag_list_free(job->tags);
	hitag_tuning_free(job->tuning);
	sd_bus_message_unref(job->call);
	sd_event_source_disable_unref(job->deadline);
	explicit_bzero(job, sizeof(*job));
	free(job);
}
