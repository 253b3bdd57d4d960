// SPDX-License-Identifier: LGPL-2.1-or-later
#include "progress.h"

#include "output.h"

#define BAR_WIDTH 30
#define FEW_STEPS 8

static bool shown;

void print_bar(FILE *stream, unsigned int done, unsigned int total)
{
	fputc('[', stream);
	for (uint64_t i = 0; i < BAR_WIDTH; i++)
		fputc(i * total < (uint64_t)done * BAR_WIDTH ? '#' : '.', stream);
	fputc(']', stream);
}

void progress_show(const char *activity, unsigned int done, unsigned int total)
{
	if (MAX(done, total) <= FEW_STEPS || !is_terminal(stderr))
		return;

	fprintf(stderr, "\r%s ", activity);
	if (total) {
		print_bar(stderr, done, total);
		fprintf(stderr, " %u/%u", done, total);
	} else {
		fprintf(stderr, "%u", done);
	}
	fputs(ERASE_TO_END, stderr);
	fflush(stderr);
	shown = true;
}

void progress_hide(void)
{
	if (!shown)
		return;

	fputs("\r" ERASE_TO_END, stderr);
	fflush(stderr);
	shown = false;
}
