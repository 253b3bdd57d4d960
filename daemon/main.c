// SPDX-License-Identifier: LGPL-2.1-or-later
#include <fcntl.h>
#include <getopt.h>
#include <limits.h>

#include "base/error.h"
#include "format/parse.h"
#include "log.h"
#include "manager.h"

enum action {
	ACTION_RUN,
	ACTION_CHECK,
	ACTION_HELP,
	ACTION_VERSION,
};

static const char help[] =
	"Usage: hitagd [--device SPEC]... [--bus ADDRESS] [--config FILE]\n"
	"\n"
	"Publish HITAG readers and the tags in their fields on D-Bus, as io.hitagd1.\n"
	"\n"
	"  --device SPEC   Use /dev/lfafeN or sim:FIELD.json, and do not watch for devices\n"
	"  --bus ADDRESS   Use this bus, and no file of the system's unless --config names it\n"
	"  --config FILE   Read FILE in place of " SYSTEM_CONFIG "\n"
	"  --check         Check the configuration and the key file, and exit\n"
	"  --peer FD       Serve only the client on this socket, and exit when it leaves\n"
	"  -h, --help      Show this help\n"
	"  --version       Show the version\n"
	"\n"
	"See hitagd(8) and hitagd.conf(5).\n";

static int take_peer(const char *text, struct arguments *arguments, struct hitag_error *error)
{
	uint64_t fd;

	if (parse_unsigned(text, INT_MAX, &fd, NULL) < 0 || fcntl((int)fd, F_GETFD) < 0)
		return error_set(error, -EINVAL, "--peer takes the number of an open socket");

	arguments->peer_fd = (int)fd;
	return 0;
}

static int take_option(int option, const char *word, struct arguments *arguments,
		       enum action *action, struct hitag_error *error)
{
	switch (option) {
	case 'd':
		if (arguments->device_count == READER_LIMIT)
			return error_set(error, -EFBIG, "more than the limit of %d devices",
					 READER_LIMIT);
		arguments->devices[arguments->device_count++] = optarg;
		return 0;
	case 'b':
		arguments->bus_address = optarg;
		return 0;
	case 'c':
		arguments->config.path = optarg;
		return 0;
	case 'p':
		return take_peer(optarg, arguments, error);
	case 'C':
		*action = ACTION_CHECK;
		return 0;
	case 'h':
		*action = ACTION_HELP;
		return 0;
	case 'V':
		*action = ACTION_VERSION;
		return 0;
	case ':':
		return error_set(error, -EINVAL, "%s needs a value", word);
	default:
		return error_set(error, -EINVAL, "unknown option %s", word);
	}
}

static int parse_arguments(int argc, char **argv, struct arguments *arguments, enum action *action,
			   struct hitag_error *error)
{
	static const struct option options[] = {
		{ "device", required_argument, NULL, 'd' },
		{ "bus", required_argument, NULL, 'b' },
		{ "config", required_argument, NULL, 'c' },
		{ "peer", required_argument, NULL, 'p' },
		{ "check", no_argument, NULL, 'C' },
		{ "help", no_argument, NULL, 'h' },
		{ "version", no_argument, NULL, 'V' },
		{ 0 },
	};

	for (;;) {
		const char *word = argv[optind];
		int r, option = getopt_long(argc, argv, "+:h", options, NULL);

		if (option < 0)
			break;
		r = take_option(option, word, arguments, action, error);
		if (r < 0)
			return r;
	}
	if (optind < argc)
		return error_set(error, -EINVAL, "unexpected argument %s", argv[optind]);
	if (arguments->peer_fd >= 0 && (arguments->bus_address || !arguments->device_count))
		return error_set(error, -EINVAL, "--peer needs --device, and excludes --bus");

	if (!arguments->config.path && !arguments->bus_address && arguments->peer_fd < 0)
		arguments->config = (struct config_source){ SYSTEM_CONFIG, .may_be_missing = true };
	return 0;
}

static int check(const struct config_source *source)
{
	struct hitag_error error;
	struct key_table keys;
	struct config config;

	if (config_load(source, &config, &keys, &error) < 0) {
		log_line(LOG_ERR, "%s", error.message);
		return EXIT_BAD_INPUT;
	}

	key_table_clear(&keys);
	return EXIT_SUCCESS;
}

int main(int argc, char **argv)
{
	struct arguments arguments = { .peer_fd = -1 };
	enum action action = ACTION_RUN;
	struct hitag_error error;

	log_open();
	if (parse_arguments(argc, argv, &arguments, &action, &error) < 0) {
		log_line(LOG_ERR, "%s; try hitagd --help", error.message);
		return EXIT_BAD_INPUT;
	}

	switch (action) {
	case ACTION_HELP:
		fputs(help, stdout);
		return EXIT_SUCCESS;
	case ACTION_VERSION:
		puts("hitagd " HITAG_VERSION);
		return EXIT_SUCCESS;
	case ACTION_CHECK:
		return check(&arguments.config);
	default:
		return manager_run(&arguments);
	}
}
