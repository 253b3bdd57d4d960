/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A bounded queue in which clients take turns. Each client's jobs keep their order. */
#pragma once

#include "job.h"

#define QUEUE_LIMIT	       256
#define QUEUE_LIMIT_PER_CLIENT 32

struct queue {
	struct job_list jobs; /* by round; a client has at most one job in each */
	size_t count;
	uint64_t round; /* of the job that was taken last */
};

void queue_init(struct queue *queue);
/* -EBUSY past a limit. There is always room for the end of a recording. */
int queue_add(struct queue *queue, struct job *job, struct hitag_error *error);
void queue_remove(struct queue *queue, struct job *job);
/* NULL if it is empty. */
struct job *queue_take(struct queue *queue);
