/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The device as a file: arguments, waiting, signals, and its end. */
#include <signal.h>
#include <string.h>
#include <sys/time.h>
#include <sys/wait.h>

#include "abi.h"

#define UNBIND_ROUNDS 100

static void require_refused(struct lfafe_exchange exchange, int expected)
{
	require_errno(ioctl(device, LFAFE_IOC_SUBMIT, &exchange), expected);
}

#define require_invalid(member, value)                    \
	do {                                              \
		struct lfafe_exchange exchange = frame(); \
		exchange.member = (value);                \
		require_refused(exchange, EINVAL);        \
	} while (0)

static void require_invalid_pulses(uint32_t off_ns, uint32_t on_ns, uint32_t last_ns)
{
	const uint32_t pulses[] = { off_ns, on_ns, last_ns };

	require_refused(
		(struct lfafe_exchange){ .pulses_ptr = (uintptr_t)pulses, .pulse_count = 3 },
		EINVAL);
}

static void bad_arguments_move_no_pin(void)
{
	unsigned long edges = board_state("field_edges");
	char small[sizeof(struct lfafe_event) - 1];

	require_invalid(pulse_count, 2);
	require_invalid(pulse_count, LFAFE_MAX_PULSES + 2);
	require_invalid(pulse_count, UINT32_MAX);
	require_invalid(flags, 1U << 31);
	require_invalid(flags, LFAFE_EXCHANGE_FIELD_OFF);
	require_invalid(listen_ns, LFAFE_MAX_LISTEN_NS + 1);
	require_invalid(silence_ns, LFAFE_MIN_SILENCE_NS - 1);
	require_invalid(not_before_ns, now_ns() + 2 * LFAFE_MAX_WAIT_NS);
	require_invalid(not_before_ns, UINT64_MAX);
	require_invalid(reserved[0], 1);
	require_invalid(reserved[7], 1);
	require_invalid_pulses(0, 100 * US, 50 * US);
	require_invalid_pulses(50 * US, LFAFE_MIN_ON_NS - 1, 50 * US);
	require_invalid_pulses(50 * US, 100 * US, LFAFE_MIN_OFF_NS - 1);
	require_invalid_pulses(50 * US, info.max_send_ns, 50 * US);
	require_invalid_pulses(1U << 31, 1U << 31, 50 * US);
	require_refused(
		(struct lfafe_exchange){ .flags = LFAFE_EXCHANGE_FIELD_OFF, .listen_ns = 1 },
		EINVAL);
	require_refused((struct lfafe_exchange){ .pulse_count = 1 }, EFAULT);

	require_errno(ioctl(device, LFAFE_IOC_SUBMIT, NULL), EFAULT);
	require_errno(ioctl(device, LFAFE_IOC_GET_INFO, NULL), EFAULT);
	require_errno(ioctl(device, LFAFE_IOC_GET_STATUS, NULL), EFAULT);
	require_errno(ioctl(device, _IO(LFAFE_IOC_MAGIC, 0x7f)), ENOTTY);
	require_errno(ioctl(device, _IOW(LFAFE_IOC_MAGIC, 0x42, uint32_t), small), ENOTTY);
	require_errno(read(device, small, sizeof(small)), EINVAL);
	require_errno(write(device, small, sizeof(small)), EINVAL);
	require_errno(lseek(device, 0, SEEK_SET), ESPIPE);

	close(device);
	device = open(DEVICE_PATH, O_RDONLY | O_CLOEXEC);
	require_refused(frame(), EBADF);

	sleep_ns(50 * MS);
	require_equal(board_state("field_edges"), edges);
	require_equal(status().exchanges, 0);
}

static void arguments_at_their_limits_work(void)
{
	static uint32_t pulses[LFAFE_MAX_PULSES];
	struct lfafe_exchange exchange = { .pulses_ptr = (uintptr_t)pulses,
					   .pulse_count = LFAFE_MAX_PULSES,
					   .tolerance_ns = UINT32_MAX,
					   .blank_ns = UINT32_MAX,
					   .first_edge_ns = UINT32_MAX,
					   .silence_ns = UINT32_MAX };

	for (size_t i = 0; i < ARRAY_SIZE(pulses); i++)
		pulses[i] = i % 2 ? LFAFE_MIN_ON_NS : LFAFE_MIN_OFF_NS;
	require_equal(run(exchange)->faults, 0);
	require_equal(run(exchange)->field_count, LFAFE_MAX_PULSES + 1);

	pulses[0] = info.max_send_ns;
	exchange.pulse_count = 1;
	exchange.blank_ns = 0;
	exchange.listen_ns = LFAFE_MAX_LISTEN_NS;
	require_equal(run(exchange)->faults, 0);
}

static void only_one_may_open(void)
{
	require_errno(open(DEVICE_PATH, O_RDWR | O_CLOEXEC), EBUSY);
	require_errno(open(DEVICE_PATH, O_RDONLY | O_CLOEXEC), EBUSY);
	close(device);
	open_device();
}

static int ready_for(int timeout_ms)
{
	struct pollfd file = { .fd = device, .events = POLLIN | POLLOUT };

	require(poll(&file, 1, timeout_ms) >= 0);
	return file.revents;
}

static void fill_queue(void)
{
	for (uint32_t i = 0; i < info.queue_depth; i++)
		submit((struct lfafe_exchange){ .not_before_ns = now_ns() + 10 * NSEC_PER_SEC });
}

static void nonblocking_use_and_cancelling(void)
{
	struct lfafe_event event;

	require(fcntl(device, F_SETFL, O_NONBLOCK) == 0);
	require_errno(read(device, &event, sizeof(event)), EAGAIN);
	require_equal(ready_for(0), POLLOUT);

	fill_queue();
	require_refused(frame(), EAGAIN);
	require_equal(ready_for(20), 0);

	require(ioctl(device, LFAFE_IOC_CANCEL) == 0);
	require_equal(ready_for(20), POLLIN | POLLOUT);
	for (uint32_t i = 0; i < info.queue_depth; i++)
		require_equal(collect()->faults, LFAFE_FAULT_CANCELLED);
	require_equal(board_state("field"), 0);
}

/* In start-up, in the reset, in the frame, in settling and in listening. */
static void cancelling_at_any_time_does_no_harm(void)
{
	static uint32_t pulses[] = { 2 * MS, 1 * MS, 48 * US, 112 * US, 48 * US };
	struct lfafe_exchange exchange = frame();

	exchange.pulses_ptr = (uintptr_t)pulses;
	exchange.pulse_count = ARRAY_SIZE(pulses);
	exchange.listen_ns = 2 * MS;

	for (uint32_t delay_ns = 0; delay_ns < 6 * MS; delay_ns += 150 * US) {
		const struct outcome *outcome;

		submit(exchange);
		sleep_ns(delay_ns);
		require(ioctl(device, LFAFE_IOC_CANCEL) == 0);
		require_equal(collect()->faults & ~LFAFE_FAULT_CANCELLED, 0);

		outcome = run((struct lfafe_exchange){ .listen_ns = 1 * MS });
		require_equal(outcome->faults, 0);
		require_equal(outcome->demod_count, 1);
		require_equal(board_state("field"), 1);
	}
}

static void do_nothing(int number)
{
	(void)number;
}

static void signals_end_waiting(void)
{
	struct itimerval often = { { .tv_usec = 5000 }, { .tv_usec = 5000 } };
	struct lfafe_event event;

	require(sigaction(SIGALRM, &(struct sigaction){ .sa_handler = do_nothing }, NULL) == 0);
	fill_queue();
	require(setitimer(ITIMER_REAL, &often, NULL) == 0);
	require_errno(read(device, &event, sizeof(event)), EINTR);
	require_refused(frame(), EINTR);
	require_equal(status().exchanges, 0);
}

static void field_goes_off_when_the_user_dies(void)
{
	pid_t user;

	switch_on();
	submit((struct lfafe_exchange){ .listen_ns = 200 * MS });
	submit(frame());

	user = fork();
	require(user >= 0);
	if (user == 0)
		pause();

	close(device);
	require_equal(board_state("field"), 1);
	require(kill(user, SIGKILL) == 0 && waitpid(user, NULL, 0) == user);
	require_equal(board_state("field"), 0);
	require_equal(board_state("irq_on"), 0);

	open_device();
	require_equal(run(frame())->faults, 0);
}

static int32_t cpu_latency_limit_us(void)
{
	_cleanup_close_ int fd = open("/dev/cpu_dma_latency", O_RDONLY | O_CLOEXEC);
	int32_t limit_us;

	require(read(fd, &limit_us, sizeof(limit_us)) == sizeof(limit_us));
	return limit_us;
}

static void cpu_latency_is_limited_while_open(void)
{
	require_between(cpu_latency_limit_us(), 0, 10);
	close(device);
	require(cpu_latency_limit_us() > 1000);
}

static void require_gone(void)
{
	struct lfafe_event event;

	require_equal(ready_for(0), POLLHUP | POLLERR);
	require_errno(read(device, &event, sizeof(event)), ENODEV);
	require_refused(frame(), ENODEV);
	require_errno(access(DEVICE_PATH, F_OK), ENOENT);
	require_equal(board_state("field"), 0);
}

static void unbinding_during_an_exchange(void)
{
	struct lfafe_exchange exchange = frame();

	set_board("noise_ns", "500000");
	exchange.pulse_count = 21;
	exchange.listen_ns = 3 * MS;

	for (uint32_t round = 0; round < UNBIND_ROUNDS; round++) {
		int former;

		/* Every fourth round falls into the chip's start-up. */
		if (round % 4)
			switch_on();
		submit(exchange);
		submit(exchange);
		sleep_ns(round * 53 * US);
		tell_driver("unbind");
		require_gone();

		/* The new device is there before the old file is closed. */
		tell_driver("bind");
		former = device;
		open_device();
		close(former);
	}
	require_equal(run(exchange)->faults, 0);
}

static void unbinding_wakes_a_reader(void)
{
	struct lfafe_event event;
	pid_t reader = fork();

	require(reader >= 0);
	if (reader == 0) {
		require_errno(read(device, &event, sizeof(event)), ENODEV);
		exit(EXIT_SUCCESS);
	}

	sleep_ns(20 * MS);
	tell_driver("unbind");
	require_success_of(reader);
}

static void shutdown_switches_the_field_off(void)
{
	switch_on();
	submit((struct lfafe_exchange){ .listen_ns = 200 * MS });
	sleep_ns(5 * MS);
	write_file("/sys/class/misc/lfboard0/shut_down", "1");

	require_equal(board_state("field"), 0);
	require_equal(board_state("irq_on"), 0);
	require_refused(frame(), ENODEV);
}

static void system_sleep_switches_the_field_off(void)
{
	switch_on();
	fill_queue();
	suspend_devices();

	require_equal(board_state("field"), 0);
	for (uint32_t i = 0; i < info.queue_depth; i++)
		require_equal(collect()->faults, LFAFE_FAULT_CANCELLED);
	require_equal(run(frame())->faults, 0);
	require_equal(board_state("field"), 1);
}

const struct abi_check file_checks[] = {
	{ "bad-arguments-move-no-pin", bad_arguments_move_no_pin },
	{ "arguments-at-their-limits-work", arguments_at_their_limits_work },
	{ "only-one-may-open", only_one_may_open },
	{ "nonblocking-use-and-cancelling", nonblocking_use_and_cancelling },
	{ "cancelling-at-any-time-does-no-harm", cancelling_at_any_time_does_no_harm },
	{ "signals-end-waiting", signals_end_waiting },
	{ "field-goes-off-when-the-user-dies", field_goes_off_when_the_user_dies },
	{ "cpu-latency-is-limited-while-open", cpu_latency_is_limited_while_open },
	{ "unbinding-during-an-exchange", unbinding_during_an_exchange },
	{ "unbinding-wakes-a-reader", unbinding_wakes_a_reader },
	{ "shutdown-switches-the-field-off", shutdown_switches_the_field_off },
	{ "system-sleep-switches-the-field-off", system_sleep_switches_the_field_off },
	{ 0 },
};
