// SPDX-License-Identifier: LGPL-2.1-or-later
#include "prompt.h"

#include <poll.h>
#include <stdio.h>
#include <termios.h>
#include <unistd.h>

#include "interrupt.h"

bool can_prompt(void)
{
	return isatty(STDIN_FILENO) && isatty(STDERR_FILENO);
}

/* Byte by byte, so that no key stays behind in a buffer of stdio. */
static bool read_line(char *line, size_t size)
{
	size_t length = 0;
	char c = 0;

	while (length + 1 < size) {
		wait_for_fd(STDIN_FILENO, POLLIN, NEVER);
		if (interrupt_count() || read(STDIN_FILENO, &c, 1) != 1 || c == '\n')
			break;
		line[length++] = c;
	}
	line[length] = '\0';
	return !interrupt_count() && (length > 0 || c == '\n');
}

bool prompt(const char *question, bool hidden, char *ret_answer, size_t size)
{
	struct termios former, asking;
	bool answered;

	if (tcgetattr(STDIN_FILENO, &former) < 0)
		return read_line(ret_answer, size);

	/* What was typed before the question was seen is no answer to it. */
	asking = former;
	if (hidden)
		asking.c_lflag &= ~(tcflag_t)ECHO;
	tcsetattr(STDIN_FILENO, TCSAFLUSH, &asking);
	fflush(stdout);
	fputs(question, stderr);
	fflush(stderr);

	answered = read_line(ret_answer, size);
	tcsetattr(STDIN_FILENO, TCSANOW, &former);
	if (hidden || !answered)
		fputc('\n', stderr);
	return answered;
}
