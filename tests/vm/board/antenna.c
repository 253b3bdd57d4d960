// SPDX-License-Identifier: GPL-2.0-only
/* The log of the field, the load that tags put on it, and /dev/lfboardN between them and tags. */

#include <linux/fs.h>
#include <linux/module.h>
#include <linux/poll.h>
#include <linux/uaccess.h>

#include "board.h"

/*
 * Longer than any pause inside a HITAG frame. A T5577's or EM4305's frame comes in pieces, and the
 * simulator takes back what those tags did when the next piece arrives.
 */
#define FRAME_OVER_NS	350000
#define GARBAGE_NS	70000

static unsigned int noise_ns;
module_param(noise_ns, uint, 0644);
MODULE_PARM_DESC(noise_ns, "The demodulator gives nothing but an edge this often");

static struct lfboard_edge *ring_at(struct edge_ring *ring, u64 position)
{
	return &ring->edges[position % LFBOARD_MAX_EDGES];
}

static void antenna_wake(struct irq_work *work)
{
	wake_up_interruptible(&container_of(work, struct board, wake_work)->wait);
}

void antenna_end_frame(struct board *board)
{
	if (!board->frame_over)
		irq_work_queue(&board->wake_work);
	board->frame_over = true;
}

static enum hrtimer_restart antenna_frame_due(struct hrtimer *timer)
{
	struct board *board = container_of(timer, struct board, frame_timer);

	raw_spin_lock(&board->lock);
	antenna_end_frame(board);
	raw_spin_unlock(&board->lock);

	return HRTIMER_NORESTART;
}

void antenna_set_field(struct board *board, ktime_t time, bool on)
{
	on &= !dead_antenna;
	if (board->field_on == on)
		return;

	board->field_on = on;
	board->last_field_edge = time;
	*ring_at(&board->field, board->field.head++) = (struct lfboard_edge){ time, on };
	board->load_tail = board->load.head;
	board->loaded = false;

	board->frame_over = false;
	hrtimer_start(&board->frame_timer, ktime_add_ns(time, FRAME_OVER_NS),
		      HRTIMER_MODE_ABS_HARD);
}

static bool square_wave(ktime_t time, u32 half_period_ns, ktime_t *until)
{
	u64 halves = div_u64(time, half_period_ns);

	*until = min_t(ktime_t, *until, (halves + 1) * half_period_ns);
	return halves & 1;
}

bool antenna_garbage(ktime_t time, ktime_t *until)
{
	return square_wave(time, GARBAGE_NS, until);
}

bool antenna_load(struct board *board, ktime_t time, u32 delay_ns, ktime_t *until)
{
	if (noise_ns)
		return square_wave(time, noise_ns, until);

	board->heard_until = time - delay_ns;
	for (; board->load_tail != board->load.head; board->load_tail++) {
		const struct lfboard_edge *edge = ring_at(&board->load, board->load_tail);

		if (edge->time_ns + delay_ns > time) {
			*until = min_t(ktime_t, *until, edge->time_ns + delay_ns);
			break;
		}
		board->loaded = edge->level;
	}
	return board->loaded;
}

static struct board *board_of(struct file *file)
{
	return container_of(file->private_data, struct board, misc);
}

/* A file's position counts the field edges that it has read. */
static int antenna_open(struct inode *inode, struct file *file)
{
	file->f_pos = board_of(file)->field.head - 1;
	return nonseekable_open(inode, file);
}

static bool antenna_has_news(struct board *board, loff_t position)
{
	return READ_ONCE(board->frame_over) && position != READ_ONCE(board->field.head);
}

static ssize_t antenna_read(struct file *file, char __user *buffer, size_t size, loff_t *position)
{
	struct board *board = board_of(file);
	size_t done = 0;
	u64 head;

	if (file->f_flags & O_NONBLOCK && !antenna_has_news(board, *position))
		return -EAGAIN;
	if (wait_event_interruptible(board->wait, antenna_has_news(board, *position)))
		return -ERESTARTSYS;

	head = READ_ONCE(board->field.head);
	if (head - *position > LFBOARD_MAX_EDGES)
		return -EOVERFLOW;

	while (*position != head && size - done >= sizeof(struct lfboard_edge)) {
		if (copy_to_user(buffer + done, ring_at(&board->field, *position),
				 sizeof(struct lfboard_edge)))
			return -EFAULT;
		done += sizeof(struct lfboard_edge);
		++*position;
	}
	return done;
}

static int antenna_add_load(struct board *board, loff_t position, const struct lfboard_edge *edge)
{
	bool was_empty;

	if (position != board->field.head)
		return -ESTALE;

	/* With nobody listening, the oldest edges just pass. */
	if (board->load.head - board->load_tail == LFBOARD_MAX_EDGES)
		board->loaded = ring_at(&board->load, board->load_tail++)->level;

	was_empty = board->load_tail == board->load.head;
	*ring_at(&board->load, board->load.head++) = *edge;
	if (was_empty) {
		/* The tags' program was too slow. What they say just after a gap is lost anyway. */
		if (board->irq_unmasked)
			board->heard_until = ktime_get();
		board->underruns += edge->time_ns < board->heard_until &&
				    edge->time_ns > board->last_field_edge + NSEC_PER_MSEC;
		pins_reschedule(board);
	}
	return 0;
}

static ssize_t antenna_write(struct file *file, const char __user *buffer, size_t size,
			     loff_t *position)
{
	struct board *board = board_of(file);
	struct lfboard_edge edge;
	size_t done;
	int ret;

	for (done = 0; size - done >= sizeof(edge); done += sizeof(edge)) {
		if (copy_from_user(&edge, buffer + done, sizeof(edge)))
			return -EFAULT;
		raw_spin_lock_irq(&board->lock);
		ret = antenna_add_load(board, *position, &edge);
		raw_spin_unlock_irq(&board->lock);
		if (ret)
			return ret;
	}
	return done;
}

static __poll_t antenna_poll(struct file *file, poll_table *table)
{
	struct board *board = board_of(file);

	poll_wait(file, &board->wait, table);
	return antenna_has_news(board, file->f_pos) ? EPOLLIN : 0;
}

const struct file_operations antenna_fops = {
	.owner = THIS_MODULE,
	.open = antenna_open,
	.read = antenna_read,
	.write = antenna_write,
	.poll = antenna_poll,
};

void antenna_init(struct board *board)
{
	init_waitqueue_head(&board->wait);
	init_irq_work(&board->wake_work, antenna_wake);
	hrtimer_setup(&board->frame_timer, antenna_frame_due, CLOCK_MONOTONIC,
		      HRTIMER_MODE_ABS_HARD);
	board->field.edges[board->field.head++].time_ns = ktime_get_ns();
	board->frame_over = true;
}

void antenna_exit(struct board *board)
{
	hrtimer_cancel(&board->frame_timer);
	irq_work_sync(&board->wake_work);
}
