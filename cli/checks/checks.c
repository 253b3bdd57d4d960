// SPDX-License-Identifier: LGPL-2.1-or-later
#include "checks.h"

#include <stdarg.h>

#include "../terminal/output.h"

#define DETAIL_COLUMN 18

static const struct {
	const char *name;
	enum style style;
} verdicts[] = {
	[VERDICT_OK] = { "ok", STYLE_GOOD },
	[VERDICT_SKIPPED] = { "skipped", STYLE_DIM },
	[VERDICT_WARNING] = { "warning", STYLE_WARNING },
	[VERDICT_FAULT] = { "fault", STYLE_BAD },
};

static int print_check_json(const char *name, enum verdict verdict, const char *detail,
			    const char *remedy)
{
	_cleanup_json_ struct json_object *object = json_object_new_object();

	if (json_add_string(object, "check", name) < 0 ||
	    json_add_string(object, "status", verdicts[verdict].name) < 0 ||
	    json_add_string(object, "detail", detail) < 0 ||
	    (remedy && json_add_string(object, "remedy", remedy) < 0))
		return fail_no_memory();

	return print_json(object);
}

static void print_check(const char *name, enum verdict verdict, const char *detail,
			const char *remedy)
{
	print_styled(verdicts[verdict].style, "%-8s", verdicts[verdict].name);
	printf(" %-8s ", name);
	print_wrapped(STYLE_PLAIN, DETAIL_COLUMN, "%s", detail);
	if (remedy) {
		printf("%*s", DETAIL_COLUMN, "remedy: ");
		print_wrapped(STYLE_PLAIN, DETAIL_COLUMN, "%s", remedy);
	}
	fflush(stdout);
}

int check_report(const struct options *options, const struct check *check, enum verdict verdict,
		 const char *remedy, const char *format, ...)
{
	int code = EXIT_DONE;
	va_list arguments;
	char detail[1024];

	va_start(arguments, format);
	vsnprintf(detail, sizeof(detail), format, arguments);
	va_end(arguments);

	if (verdict == VERDICT_OK)
		remedy = NULL;
	if (options->json)
		code = print_check_json(check->name, verdict, detail, remedy);
	else
		print_check(check->name, verdict, detail, remedy);
	if (verdict != VERDICT_FAULT)
		return code;

	/* On one screen it would stand twice. */
	if (options->json || !isatty(STDOUT_FILENO) || !isatty(STDERR_FILENO))
		say("%s: %s", check->name, detail);
	return check->code;
}
