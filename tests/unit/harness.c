// SPDX-License-Identifier: LGPL-2.1-or-later
#include "harness.h"

#include <errno.h>
#include <limits.h>

/* Only there to end a hang: no test may depend on how fast the host is. */
#define TIMEOUT_SECONDS 600

/* Check knows no skips. It counts a clean exit as a pass, and tests/runner.py reads this line. */
void skip_test(const char *reason)
{
	printf("SKIP %s: %s\n", tcase_name(), reason);
	fflush(stdout);
	_exit(EXIT_SUCCESS);
}

void skip_unless_exists(const char *path)
{
	char reason[PATH_MAX];

	if (access(path, F_OK) == 0)
		return;
	snprintf(reason, sizeof(reason), "%s is missing", path);
	skip_test(reason);
}

int main(void)
{
	Suite *suite = suite_create(program_invocation_short_name);
	TCase *tests = tcase_create("all");
	SRunner *runner = srunner_create(suite);
	int failed;

	tcase_set_timeout(tests, TIMEOUT_SECONDS);
	add_tests(tests);
	suite_add_tcase(suite, tests);
	srunner_run_all(runner, CK_ENV);
	failed = srunner_ntests_failed(runner);
	srunner_free(runner);

	return failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
