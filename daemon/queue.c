// SPDX-License-Identifier: LGPL-2.1-or-later
#include "queue.h"

#include <string.h>

#include "base/error.h"

void queue_init(struct queue *queue)
{
	*queue = (struct queue){ 0 };
	TAILQ_INIT(&queue->jobs);
}

static void insert_by_round(struct queue *queue, struct job *job)
{
	struct job *later = TAILQ_FIRST(&queue->jobs);

	while (later && later->round <= job->round)
		later = TAILQ_NEXT(later, in_queue);

	if (later)
		TAILQ_INSERT_BEFORE(later, job, in_queue);
	else
		TAILQ_INSERT_TAIL(&queue->jobs, job, in_queue);
	job->queued = true;
	queue->count++;
}

int queue_add(struct queue *queue, struct job *job, struct hitag_error *error)
{
	bool limited = job->operation != OPERATION_STOP_RECORDING;
	unsigned int own = 0;
	struct job *other;

	if (limited && queue->count >= QUEUE_LIMIT)
		return error_set(error, -EBUSY, "the reader already has %d calls waiting",
				 QUEUE_LIMIT);

	job->round = queue->round + 1;
	for (other = TAILQ_FIRST(&queue->jobs); other; other = TAILQ_NEXT(other, in_queue)) {
		if (strcmp(other->client, job->client) != 0)
			continue;
		own++;
		job->round = other->round + 1;
	}
	if (limited && own >= QUEUE_LIMIT_PER_CLIENT)
		return error_set(error, -EBUSY, "this client already has %d calls waiting",
				 QUEUE_LIMIT_PER_CLIENT);

	insert_by_round(queue, job);
	return 0;
}

void queue_remove(struct queue *queue, struct job *job)
{
	TAILQ_REMOVE(&queue->jobs, job, in_queue);
	job->queued = false;
	queue->count--;
}

struct job *queue_take(struct queue *queue)
{
	struct job *job = TAILQ_FIRST(&queue->jobs);

	if (job) {
		queue->round = job->round;
		queue_remove(queue, job);
	}
	return job;
}
