// SPDX-License-Identifier: LGPL-2.1-or-later
#include <getopt.h>
#include <string.h>

#include "base/error.h"
#include "bridge.h"
#include "log.h"

/* Options below SETTING_COUNT are the settings. */
enum {
	OPTION_CONFIG = SETTING_COUNT,
	OPTION_CHECK,
	OPTION_VERSION,
	OPTION_HELP = 'h',
};

static const char help[] =
	"Usage: hitag-mqtt [--config FILE] [--SETTING VALUE]...\n"
	"\n"
	"Publish the events of hitagd to an MQTT broker, each at least once and in order.\n"
	"\n"
	"  --config FILE            Read FILE in place of " SYSTEM_CONFIG "\n"
	"  --check                  Check the settings, and exit\n"
	"  -h, --help               Show this help\n"
	"  --version                Show the version\n"
	"\n"
	"Settings, which go before those in the file:\n"
	"  --host HOST              The broker (localhost)\n"
	"  --port PORT              Its port (1883, or 8883 with TLS)\n"
	"  --keepalive-s SECONDS    Check a silent connection this often (20)\n"
	"  --client-id ID           Our name at the broker (made up once)\n"
	"  --username NAME          Log in as NAME\n"
	"  --password-file FILE     with the password in FILE\n"
	"  --tls yes|no             Encrypt, and check the broker's certificate (no)\n"
	"  --ca-file FILE           Use TLS, and trust FILE in place of the system's authorities\n"
	"  --cert-file FILE         Use TLS, and show this certificate\n"
	"  --key-file FILE          with this key\n"
	"  --bus ADDRESS            Use this bus, and no configuration unless --config names it\n"
	"  --topic PREFIX           Publish on PREFIX/events and so on (hitag/HOSTNAME)\n"
	"  --state DIR              Keep waiting events in DIR (/var/lib/hitag-mqtt)\n"
	"  --max-events N           and at most N of them (250000)\n"
	"  --discovery yes|no       Announce the readers to Home Assistant (yes)\n"
	"  --discovery-prefix NAME  under this prefix (homeassistant)\n"
	"\n"
	"See hitag-mqtt(8).\n";

/* Gives the option that says what to do, or 0 to run. */
static int parse_arguments(int argc, char **argv, struct settings_source *source,
			   struct hitag_error *error)
{
	struct option options[] = {
		[SETTING_COUNT] = { "config", required_argument, NULL, OPTION_CONFIG },
		{ "check", no_argument, NULL, OPTION_CHECK },
		{ "version", no_argument, NULL, OPTION_VERSION },
		{ "help", no_argument, NULL, OPTION_HELP },
		/* Else it would be short for --password-file, and an error would show it. */
		{ "password", required_argument, NULL, 'p' },
		{ 0 },
	};
	int action = 0;

	for (unsigned int i = 0; i < SETTING_COUNT; i++)
		options[i] = (struct option){ setting_name(i), required_argument, NULL, (int)i };

	for (;;) {
		const char *word = argv[optind];
		int option = getopt_long(argc, argv, "+:h", options, NULL);

		if (option < 0)
			break;
		if (option == 'p')
			return error_set(error, -EINVAL,
					 "every user can see an option, so use --password-file");
		if (option == ':')
			return error_set(error, -EINVAL, "%s needs a value", word);
		if (option == '?')
			return error_set(error, -EINVAL, "unknown option %.*s",
					 (int)strcspn(word, "="), word);

		if (option < SETTING_COUNT)
			source->options[option] = optarg;
		else if (option == OPTION_CONFIG)
			source->config = optarg;
		else
			action = option;
	}
	if (optind < argc)
		return error_set(error, -EINVAL, "unexpected argument %s", argv[optind]);
	return action;
}

int main(int argc, char **argv)
{
	struct settings_source source = { 0 };
	struct hitag_error error;
	struct settings settings;
	int action = parse_arguments(argc, argv, &source, &error);

	if (action < 0) {
		log_line(LOG_ERR, "%s; try hitag-mqtt --help", error.message);
		return EXIT_BAD_INPUT;
	}
	if (action == OPTION_HELP || action == OPTION_VERSION) {
		fputs(action == OPTION_HELP ? help : "hitag-mqtt " HITAG_VERSION "\n", stdout);
		return EXIT_SUCCESS;
	}
	if (settings_load(&source, &settings, &error) < 0) {
		log_line(LOG_ERR, "%s", error.message);
		return EXIT_BAD_INPUT;
	}
	return action == OPTION_CHECK ? EXIT_SUCCESS : bridge_run(&settings);
}
