// SPDX-License-Identifier: LGPL-2.1-or-later
#include "private-daemon.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <spawn.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/wait.h>

#include "../terminal/output.h"

#define PROGRAM "hitagd"

/* The one of our own build or installation; failing that, one on the PATH. */
static const char *find_program(char path[PATH_MAX])
{
	_cleanup_free_ char *self = realpath("/proc/self/exe", NULL);

	if (!self)
		return PROGRAM;

	snprintf(path, PATH_MAX, "%s/" PROGRAM, dirname(self));
	return access(path, X_OK) == 0 ? path : PROGRAM;
}

static int spawn(const char *device, const char *config, int peer, int log, pid_t *ret_pid)
{
	char path[PATH_MAX], number[16];
	const char *argv[] = { PROGRAM,	   "--peer", number,
			       "--device", device,   config ? "--config" : NULL,
			       config,	   NULL };
	posix_spawn_file_actions_t actions;
	posix_spawnattr_t attributes;
	int r;

	snprintf(number, sizeof(number), "%d", peer);
	posix_spawn_file_actions_init(&actions);
	posix_spawnattr_init(&attributes);

	/* In a session of its own it does not get our Ctrl-C, and ends only when we are done. */
	r = posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSID);
	if (r == 0)
		r = posix_spawn_file_actions_adddup2(&actions, peer, peer);
	if (r == 0)
		r = posix_spawn_file_actions_adddup2(&actions, log, STDOUT_FILENO);
	if (r == 0)
		r = posix_spawn_file_actions_adddup2(&actions, log, STDERR_FILENO);
	if (r == 0)
		r = posix_spawnp(ret_pid, find_program(path), &actions, &attributes, (char **)argv,
				 environ);

	posix_spawnattr_destroy(&attributes);
	posix_spawn_file_actions_destroy(&actions);
	return -r;
}

int private_daemon_start(const char *device, const char *config, pid_t *ret_pid, int *ret_socket,
			 FILE **ret_log)
{
	_cleanup_close_ int log = memfd_create(PROGRAM, MFD_CLOEXEC), ours = -1, theirs = -1;
	int pair[2], r;

	if (log < 0 || socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, pair) < 0)
		return -errno;
	ours = pair[0];
	theirs = pair[1];

	*ret_log = fdopen(log, "r");
	if (!*ret_log)
		return -errno;

	r = spawn(device, config, theirs, TAKE_FD(log), ret_pid);
	if (r == 0)
		*ret_socket = TAKE_FD(ours);
	return r;
}

void private_daemon_pass_on_warnings(FILE *log)
{
	static const char mark[] = PROGRAM ": warning: ";
	char text[8192] = "", *rest = text, *line;

	/* The daemon writes at the file's position, so that must not move. */
	if (pread(fileno(log), text, sizeof(text) - 1, 0) < 0)
		return;

	while ((line = strsep(&rest, "\n")))
		if (strncmp(line, mark, strlen(mark)) == 0)
			say("warning: %s", line + strlen(mark));
}

int private_daemon_wait(pid_t pid, FILE *log, char *ret_cause, size_t size)
{
	_cleanup_free_ char *line = NULL;
	size_t capacity = 0;
	int status = 0;

	while (waitpid(pid, &status, 0) < 0 && errno == EINTR)
		;

	if (WIFSIGNALED(status)) {
		snprintf(ret_cause, size, PROGRAM " died: %s", strsignal(WTERMSIG(status)));
		return EXIT_NO_READER;
	}

	snprintf(ret_cause, size, PROGRAM " has stopped");
	rewind(log);
	while (WEXITSTATUS(status) && getline(&line, &capacity, log) > 1) {
		size_t prefix =
			strncmp(line, PROGRAM ": ", sizeof(PROGRAM) + 1) ? 0 : sizeof(PROGRAM) + 1;

		snprintf(ret_cause, size, "%.*s", (int)strcspn(line + prefix, "\n"), line + prefix);
	}
	return WEXITSTATUS(status) <= EXIT_REFUSED ? WEXITSTATUS(status) : EXIT_NO_READER;
}
