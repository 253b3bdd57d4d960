/* SPDX-License-Identifier: GPL-2.0-only */
/* Shared by the files of the core. */
#ifndef LFAFE_CORE_H
#define LFAFE_CORE_H

#include <linux/cdev.h>
#include <linux/kfifo.h>
#include <linux/mutex.h>
#include <linux/pm_qos.h>
#include <linux/spinlock.h>
#include <linux/wait.h>

#include "frontend.h"

#define LFAFE_QUEUE_DEPTH	4
/* The longest listening at 8 kbit/s, with nobody reading. */
#define LFAFE_BUFFER_EVENTS	32768

/* One /dev/lfafeN. An open file keeps it alive after its front-end is gone. */
struct lfafe {
	struct device dev;
	struct cdev cdev;
	struct lfafe_info info;
	wait_queue_head_t wait;

	/* Orders open, close, sleep and unbinding, which start and stop the thread. */
	struct mutex state_lock;
	struct lfafe_frontend *fe;
	bool open;
	struct pm_qos_request latency_request;

	/* The buffer has one reader at a time. */
	struct mutex read_lock;
	struct lfafe_event *buffer;
	DECLARE_KFIFO_PTR(events, struct lfafe_event);

	/* Guards the fields below and writing to the buffer; taken in hard interrupts. */
	raw_spinlock_t lock;
	bool gone;
	struct task_struct *thread;
	struct list_head queue;
	unsigned int pending;
	struct lfafe_status status;
	u32 seqno;
	u16 faults;
	bool field_on;
	ktime_t last_edge;
	ktime_t burst_start;
	unsigned int burst_edges;

	/* These belong to the thread, or to whoever has stopped it. */
	struct lfafe_job *job;
	bool powered;
	ktime_t calibrated;
};

extern const struct file_operations lfafe_fops;

/* With state_lock held. Stopping cancels every job and powers the chip down. */
int lfafe_queue_start(struct lfafe *afe);
void lfafe_queue_stop(struct lfafe *afe);
/* Takes the job over if it succeeds. -EAGAIN, -ENOBUFS or -ENODEV. */
int lfafe_queue_add(struct lfafe *afe, struct lfafe_job *job);
bool lfafe_queue_has_room(struct lfafe *afe);
void lfafe_queue_cancel(struct lfafe *afe);

int lfafe_events_alloc(struct lfafe *afe);
void lfafe_events_free(struct lfafe *afe);
/* With lock held: counts the exchange and its faults, and ends its events. */
void lfafe_events_done(struct lfafe *afe, ktime_t time);
void lfafe_get_status(struct lfafe *afe, struct lfafe_status *status);

#endif
