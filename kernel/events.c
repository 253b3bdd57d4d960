// SPDX-License-Identifier: GPL-2.0-only
/* The stream of events that read() gives, and the counters kept beside it. */

#include <linux/mm.h>
#include <linux/slab.h>

#include "core.h"

#define BUFFER_SIZE	(LFAFE_BUFFER_EVENTS * sizeof(struct lfafe_event))

/* Four times what the fastest tag sends. */
#define STORM_EDGES	64
#define STORM_NS	NSEC_PER_MSEC

int lfafe_events_alloc(struct lfafe *afe)
{
	afe->buffer = kvmalloc(BUFFER_SIZE, GFP_KERNEL);
	if (!afe->buffer)
		return -ENOMEM;

	afe->seqno = 0;
	/* Even where the field stays on, each user is told of it once. */
	afe->field_on = false;
	return kfifo_init(&afe->events, afe->buffer, BUFFER_SIZE);
}

void lfafe_events_free(struct lfafe *afe)
{
	/* The edges spell out passwords. */
	kvfree_sensitive(afe->buffer, BUFFER_SIZE);
	afe->buffer = NULL;
}

static void lfafe_push(struct lfafe *afe, ktime_t time, u16 type, u16 value)
{
	struct lfafe_event event = {
		.timestamp_ns = ktime_to_ns(time),
		.seqno = afe->seqno++,
		.type = type,
		.value = value,
	};

	lockdep_assert_held(&afe->lock);

	/* The last places are kept for the ends of the pending exchanges. */
	if (type == LFAFE_EVENT_DONE || kfifo_avail(&afe->events) > LFAFE_QUEUE_DEPTH) {
		kfifo_put(&afe->events, event);
	} else {
		afe->faults |= LFAFE_FAULT_LOST;
		afe->status.lost_edges++;
	}
}

void lfafe_events_done(struct lfafe *afe, ktime_t time)
{
	struct lfafe_status *status = &afe->status;

	status->exchanges++;
	status->late_frames += !!(afe->faults & LFAFE_FAULT_LATE);
	status->edge_storms += !!(afe->faults & LFAFE_FAULT_STORM);
	status->mistimed_transfers += !!(afe->faults & LFAFE_FAULT_MISTIMED);
	status->antenna_faults += !!(afe->faults & LFAFE_FAULT_ANTENNA);

	lfafe_push(afe, time, LFAFE_EVENT_DONE, afe->faults);
	afe->faults = 0;
	afe->burst_edges = 0;
}

void lfafe_get_status(struct lfafe *afe, struct lfafe_status *status)
{
	unsigned long flags;

	raw_spin_lock_irqsave(&afe->lock, flags);
	*status = afe->status;
	raw_spin_unlock_irqrestore(&afe->lock, flags);
}

bool lfafe_field_is_on(struct lfafe_frontend *fe)
{
	return fe->afe->field_on;
}

void lfafe_report_field(struct lfafe_frontend *fe, ktime_t time, bool on)
{
	struct lfafe *afe = fe->afe;
	unsigned long flags;

	raw_spin_lock_irqsave(&afe->lock, flags);
	if (afe->field_on != on) {
		afe->field_on = on;
		afe->last_edge = time;
		lfafe_push(afe, time, LFAFE_EVENT_FIELD, on);
	}
	raw_spin_unlock_irqrestore(&afe->lock, flags);
}

void lfafe_report_sent(struct lfafe_frontend *fe, ktime_t time)
{
	unsigned long flags;

	raw_spin_lock_irqsave(&fe->afe->lock, flags);
	lfafe_push(fe->afe, time, LFAFE_EVENT_SENT, 0);
	raw_spin_unlock_irqrestore(&fe->afe->lock, flags);
}

bool lfafe_report_demod(struct lfafe_frontend *fe, ktime_t time, bool level)
{
	struct lfafe *afe = fe->afe;
	bool storm;
	unsigned long flags;

	raw_spin_lock_irqsave(&afe->lock, flags);

	/* An exchange's first report is a level, and no edge. */
	if (afe->burst_edges)
		afe->last_edge = time;

	if (!afe->burst_edges || ktime_sub(time, afe->burst_start) > STORM_NS) {
		afe->burst_start = time;
		afe->burst_edges = 0;
	}

	storm = ++afe->burst_edges > STORM_EDGES;
	if (storm)
		afe->faults |= LFAFE_FAULT_STORM;
	else
		lfafe_push(afe, time, LFAFE_EVENT_DEMOD, level);
	raw_spin_unlock_irqrestore(&afe->lock, flags);

	return !storm;
}

void lfafe_report_missed_edge(struct lfafe_frontend *fe)
{
	unsigned long flags;

	raw_spin_lock_irqsave(&fe->afe->lock, flags);
	fe->afe->status.lost_edges++;
	raw_spin_unlock_irqrestore(&fe->afe->lock, flags);
}

void lfafe_report_lateness(struct lfafe_frontend *fe, u64 late_ns)
{
	struct lfafe_status *status = &fe->afe->status;
	unsigned long flags;

	raw_spin_lock_irqsave(&fe->afe->lock, flags);
	status->worst_lateness_ns = max(status->worst_lateness_ns, late_ns);
	raw_spin_unlock_irqrestore(&fe->afe->lock, flags);
}

void lfafe_report_carrier(struct lfafe_frontend *fe, u32 hz)
{
	unsigned long flags;

	raw_spin_lock_irqsave(&fe->afe->lock, flags);
	fe->afe->status.measured_carrier_hz = hz;
	raw_spin_unlock_irqrestore(&fe->afe->lock, flags);
}

void lfafe_report_fault(struct lfafe_frontend *fe, u16 fault)
{
	unsigned long flags;

	raw_spin_lock_irqsave(&fe->afe->lock, flags);
	fe->afe->faults |= fault;
	raw_spin_unlock_irqrestore(&fe->afe->lock, flags);
}
