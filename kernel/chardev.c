// SPDX-License-Identifier: GPL-2.0-only
/* The file operations of /dev/lfafeN. Every argument is checked here. */

#include <linux/compat.h>
#include <linux/fs.h>
#include <linux/module.h>
#include <linux/poll.h>
#include <linux/slab.h>
#include <linux/string.h>
#include <linux/uaccess.h>

#include "core.h"

/* Waking from a deeper idle state would use up most of what a tag tolerates. */
#define CPU_LATENCY_US	5

static int lfafe_claim(struct lfafe *afe)
{
	int ret;

	if (!afe->fe)
		return -ENODEV;
	if (afe->open)
		return -EBUSY;

	ret = lfafe_events_alloc(afe) ?: lfafe_queue_start(afe);
	if (ret) {
		lfafe_events_free(afe);
		return ret;
	}

	cpu_latency_qos_add_request(&afe->latency_request, CPU_LATENCY_US);
	afe->open = true;
	return 0;
}

static int lfafe_open(struct inode *inode, struct file *file)
{
	struct lfafe *afe = container_of(inode->i_cdev, struct lfafe, cdev);
	int ret;

	mutex_lock(&afe->state_lock);
	ret = lfafe_claim(afe);
	mutex_unlock(&afe->state_lock);

	file->private_data = afe;
	return ret ?: stream_open(inode, file);
}

static int lfafe_release(struct inode *inode, struct file *file)
{
	struct lfafe *afe = file->private_data;

	mutex_lock(&afe->state_lock);
	lfafe_queue_stop(afe);
	cpu_latency_qos_remove_request(&afe->latency_request);
	lfafe_events_free(afe);
	afe->open = false;
	mutex_unlock(&afe->state_lock);

	return 0;
}

static ssize_t lfafe_take_events(struct lfafe *afe, char __user *buffer, size_t size)
{
	unsigned int copied;
	int ret;

	if (READ_ONCE(afe->gone))
		return -ENODEV;
	if (mutex_lock_interruptible(&afe->read_lock))
		return -ERESTARTSYS;
	ret = kfifo_to_user(&afe->events, buffer, size, &copied);
	mutex_unlock(&afe->read_lock);

	return copied ? (ssize_t)copied : ret ?: -EAGAIN;
}

static ssize_t lfafe_read(struct file *file, char __user *buffer, size_t size, loff_t *offset)
{
	struct lfafe *afe = file->private_data;
	ssize_t ret;

	if (size < sizeof(struct lfafe_event))
		return -EINVAL;

	for (;;) {
		ret = lfafe_take_events(afe, buffer, size);
		if (ret != -EAGAIN || file->f_flags & O_NONBLOCK)
			return ret;

		ret = wait_event_interruptible(afe->wait, !kfifo_is_empty(&afe->events) ||
					       READ_ONCE(afe->gone));
		if (ret)
			return ret;
	}
}

static __poll_t lfafe_poll(struct file *file, poll_table *table)
{
	struct lfafe *afe = file->private_data;
	__poll_t mask = 0;

	poll_wait(file, &afe->wait, table);

	if (READ_ONCE(afe->gone))
		return EPOLLHUP | EPOLLERR;
	if (lfafe_queue_has_room(afe))
		mask |= EPOLLOUT | EPOLLWRNORM;
	if (!kfifo_is_empty(&afe->events))
		mask |= EPOLLIN | EPOLLRDNORM;
	return mask;
}

static bool lfafe_request_is_valid(const struct lfafe_exchange *request)
{
	if (memchr_inv(request->reserved, 0, sizeof(request->reserved)) ||
	    request->flags & ~LFAFE_EXCHANGE_FIELD_OFF)
		return false;
	if (request->flags & LFAFE_EXCHANGE_FIELD_OFF &&
	    (request->pulse_count || request->listen_ns))
		return false;
	if (request->pulse_count > LFAFE_MAX_PULSES ||
	    (request->pulse_count && request->pulse_count % 2 == 0))
		return false;
	if (request->silence_ns && request->silence_ns < LFAFE_MIN_SILENCE_NS)
		return false;

	return request->listen_ns <= LFAFE_MAX_LISTEN_NS &&
	       request->not_before_ns <= ktime_get_ns() + LFAFE_MAX_WAIT_NS;
}

static int lfafe_copy_pulses(struct lfafe *afe, struct lfafe_job *job)
{
	unsigned int i, count = job->request.pulse_count;
	u64 total = 0;

	if (copy_from_user(job->pulses, u64_to_user_ptr(job->request.pulses_ptr),
			   flex_array_size(job, pulses, count)))
		return -EFAULT;

	for (i = 0; i < count; i++) {
		if (job->pulses[i] < (i % 2 ? LFAFE_MIN_ON_NS : LFAFE_MIN_OFF_NS))
			return -EINVAL;
		total += job->pulses[i];
	}
	return total <= afe->info.max_send_ns ? 0 : -EINVAL;
}

static int lfafe_enqueue(struct file *file, struct lfafe_job *job)
{
	struct lfafe *afe = file->private_data;
	int ret;

	for (;;) {
		ret = lfafe_queue_add(afe, job);
		if (ret != -EAGAIN || file->f_flags & O_NONBLOCK)
			return ret;

		/* Unbinding empties the queue. */
		ret = wait_event_interruptible(afe->wait, lfafe_queue_has_room(afe));
		if (ret)
			return ret;
	}
}

static int lfafe_submit(struct file *file, const void __user *argument)
{
	struct lfafe *afe = file->private_data;
	struct lfafe_exchange request;
	struct lfafe_job *job;
	int ret;

	if (!(file->f_mode & FMODE_WRITE))
		return -EBADF;
	if (copy_from_user(&request, argument, sizeof(request)))
		return -EFAULT;
	if (!lfafe_request_is_valid(&request))
		return -EINVAL;
	if (request.pulse_count && afe->info.features & LFAFE_FEATURE_LISTEN_ONLY)
		return -EOPNOTSUPP;

	job = kzalloc(struct_size(job, pulses, request.pulse_count), GFP_KERNEL);
	if (!job)
		return -ENOMEM;
	job->request = request;

	ret = lfafe_copy_pulses(afe, job) ?: lfafe_enqueue(file, job);
	if (ret)
		kfree_sensitive(job);
	return ret;
}

static long lfafe_ioctl(struct file *file, unsigned int command, unsigned long arg)
{
	struct lfafe *afe = file->private_data;
	void __user *argument = (void __user *)arg;
	struct lfafe_status status;

	if (READ_ONCE(afe->gone))
		return -ENODEV;

	switch (command) {
	case LFAFE_IOC_GET_INFO:
		return copy_to_user(argument, &afe->info, sizeof(afe->info)) ? -EFAULT : 0;
	case LFAFE_IOC_GET_STATUS:
		lfafe_get_status(afe, &status);
		return copy_to_user(argument, &status, sizeof(status)) ? -EFAULT : 0;
	case LFAFE_IOC_SUBMIT:
		return lfafe_submit(file, argument);
	case LFAFE_IOC_CANCEL:
		lfafe_queue_cancel(afe);
		return 0;
	default:
		return -ENOTTY;
	}
}

const struct file_operations lfafe_fops = {
	.owner = THIS_MODULE,
	.open = lfafe_open,
	.release = lfafe_release,
	.read = lfafe_read,
	.poll = lfafe_poll,
	.unlocked_ioctl = lfafe_ioctl,
	.compat_ioctl = compat_ptr_ioctl,
};
