// SPDX-License-Identifier: LGPL-2.1-or-later
#include "settings.h"

#include <mosquitto.h>
#include <stddef.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

#include "format/ini-file.h"
#include "format/parse.h"

#define PLAIN_PORT 1883
#define TLS_PORT   8883

enum kind {
	KIND_TEXT,
	KIND_TOPIC,
	KIND_PATH,
	KIND_NUMBER,
	KIND_SWITCH,
};

struct setting {
	const char *section;
	const char *name;
	enum kind kind;
	size_t offset, size;
	unsigned int min, max;
};

#define AT(member) \
	.offset = offsetof(struct settings, member), .size = sizeof(((struct settings *)0)->member)

static const struct setting table[] = {
	{ "broker", "host", KIND_TEXT, AT(host) },
	{ "broker", "port", KIND_NUMBER, AT(port), 1, UINT16_MAX },
	{ "broker", "keepalive-s", KIND_NUMBER, AT(keepalive_s), 5, 3600 },
	{ "broker", "client-id", KIND_TEXT, AT(client_id) },
	{ "broker", "username", KIND_TEXT, AT(username) },
	{ "broker", "password-file", KIND_PATH, AT(password_file) },
	{ "broker", "tls", KIND_SWITCH, AT(tls) },
	{ "broker", "ca-file", KIND_PATH, AT(ca_file) },
	{ "broker", "cert-file", KIND_PATH, AT(cert_file) },
	{ "broker", "key-file", KIND_PATH, AT(key_file) },
	{ "bridge", "bus", KIND_TEXT, AT(bus) },
	{ "bridge", "topic", KIND_TOPIC, AT(topic) },
	{ "bridge", "state", KIND_PATH, AT(state) },
	{ "bridge", "max-events", KIND_NUMBER, AT(max_events), 10, 10000000 },
	{ "home-assistant", "discovery", KIND_SWITCH, AT(discovery) },
	{ "home-assistant", "discovery-prefix", KIND_TOPIC, AT(discovery_prefix) },
};

_Static_assert(ARRAY_SIZE(table) == SETTING_COUNT, "each setting has its place for an option");

struct loader {
	struct settings *settings;
	const char *config; /* while that is being read */
	bool is_given[SETTING_COUNT];
};

const char *setting_name(unsigned int index)
{
	return table[index].name;
}

static unsigned int index_of(const char *name)
{
	unsigned int i = 0;

	while (i < SETTING_COUNT && strcasecmp(name, table[i].name) != 0)
		i++;
	return i;
}

/* A relative path in the configuration counts from its directory. */
static int take_text(const struct loader *loader, const struct setting *setting, const char *text,
		     char *place, struct hitag_error *error)
{
	const char *slash = loader->config ? strrchr(loader->config, '/') : NULL;
	bool is_relative = setting->kind == KIND_PATH && slash && text[0] != '/';
	int length = snprintf(place, setting->size, "%.*s%s",
			      is_relative ? (int)(slash + 1 - loader->config) : 0,
			      loader->config ?: "", text);

	if (!text[0])
		return error_set(error, -EINVAL, "%s needs a value", setting->name);
	if ((size_t)length >= setting->size)
		return error_set(error, -EINVAL, "%s is past the limit of %zu bytes", setting->name,
				 setting->size - 1);
	if (setting->kind != KIND_PATH && mosquitto_validate_utf8(place, length))
		return error_set(error, -EINVAL, "%s must be UTF-8 with no control character",
				 setting->name);
	if (setting->kind == KIND_TOPIC &&
	    (strpbrk(text, "+#") || text[0] == '$' || text[length - 1] == '/'))
		return error_set(error, -EINVAL,
				 "%s must not hold + or #, begin with $, or end with /",
				 setting->name);
	return 0;
}

static int take(struct loader *loader, unsigned int index, const char *text,
		struct hitag_error *error)
{
	const struct setting *setting = &table[index];
	void *place = (char *)loader->settings + setting->offset;
	uint64_t number;

	loader->is_given[index] = true;
	switch (setting->kind) {
	case KIND_NUMBER:
		if (parse_unsigned(text, setting->max, &number, NULL) < 0 || number < setting->min)
			return error_set(error, -EINVAL, "%s takes a whole number from %u to %u",
					 setting->name, setting->min, setting->max);
		*(unsigned int *)place = (unsigned int)number;
		return 0;
	case KIND_SWITCH:
		if (ini_parse_switch(text, place) < 0)
			return error_set(error, -EINVAL, "%s takes yes or no", setting->name);
		return 0;
	default:
		return take_text(loader, setting, text, place, error);
	}
}

static int take_line(void *userdata, const char *section, const char *name, const char *value,
		     struct hitag_error *error)
{
	unsigned int index = index_of(name);
	struct loader *loader = userdata;

	if (strcasecmp(name, "password") == 0)
		return error_set(error, -EINVAL,
				 "put the password in a file, and name that as password-file");
	if (index == SETTING_COUNT)
		return error_set(error, -EINVAL, "there is no setting \"%s\"", name);
	if (strcasecmp(section, table[index].section) != 0)
		return error_set(error, -EINVAL, "%s belongs in [%s]", name, table[index].section);
	if (loader->is_given[index])
		return error_set(error, -EINVAL, "%s is given twice", name);

	return take(loader, index, value, error);
}

static int read_config(const struct settings_source *source, struct loader *loader,
		       struct hitag_error *error)
{
	_cleanup_(text_closep) struct text *text = NULL;
	int r;

	if (!source->config && source->options[index_of("bus")])
		return 0;

	r = text_open(source->config ?: SYSTEM_CONFIG, MIB, &text, error);
	if (r < 0)
		return r == -ENOENT && !source->config ? 0 : r;

	loader->config = text_name(text);
	r = ini_file_read(text, take_line, loader, error);
	loader->config = NULL;
	return r;
}

/* Spaces can be a part of a password, so only the end of the line is not. */
static int read_password(struct settings *settings, struct hitag_error *error)
{
	const char *path = settings->password_file;
	_cleanup_free_ char *text = NULL;
	struct stat status;
	size_t length;
	int r;

	if (stat(path, &status) == 0 && (status.st_mode & S_IRWXO))
		return error_set(error, -EPERM,
				 "%s: holds a password, but is open to all; use chmod o=", path);
	r = text_load(path, PASSWORD_SIZE - 1, &text, error);
	if (r < 0)
		return r;

	length = strcspn(text, "\n");
	if (!length || length >= PASSWORD_SIZE || text[length + strspn(text + length, "\n")])
		r = error_set(error, -EINVAL, "%s: must hold one line, the password", path);
	else
		memcpy(settings->password, text, length);
	explicit_bzero(text, strlen(text));
	return r;
}

static int check_tls(struct settings *settings, bool is_tls_given, struct hitag_error *error)
{
	const char *const files[] = { settings->ca_file, settings->cert_file, settings->key_file };

	if (!settings->cert_file[0] != !settings->key_file[0])
		return error_set(error, -EINVAL, "cert-file and key-file need each other");

	for (size_t i = 0; i < ARRAY_SIZE(files); i++) {
		if (!files[i][0])
			continue;
		if (is_tls_given && !settings->tls)
			return error_set(error, -EINVAL, "%s is given, but tls is off", files[i]);
		if (access(files[i], R_OK) < 0)
			return error_set(error, -EINVAL, "%s: %m", files[i]);
		settings->tls = true;
	}
	return 0;
}

int settings_load(const struct settings_source *source, struct settings *ret_settings,
		  struct hitag_error *error)
{
	struct loader loader = { .settings = ret_settings };
	char host_name[HOST_NAME_MAX + 1] = "";
	int r;

	*ret_settings = (struct settings){
		.host = "localhost",
		.keepalive_s = 20,
		.state = "/var/lib/hitag-mqtt",
		.max_events = 250000,
		.discovery = true,
		.discovery_prefix = "homeassistant",
	};
	(void)gethostname(host_name, sizeof(host_name));
	(void)snprintf(ret_settings->topic, sizeof(ret_settings->topic), "hitag/%s", host_name);

	r = read_config(source, &loader, error);
	for (unsigned int i = 0; r >= 0 && i < SETTING_COUNT; i++)
		if (source->options[i])
			r = take(&loader, i, source->options[i], error);
	if (r >= 0)
		r = check_tls(ret_settings, loader.is_given[index_of("tls")], error);
	if (r < 0)
		return r;

	if (!ret_settings->port)
		ret_settings->port = ret_settings->tls ? TLS_PORT : PLAIN_PORT;
	if (strcmp(ret_settings->topic, ret_settings->discovery_prefix) == 0)
		return error_set(error, -EINVAL, "topic and discovery-prefix must differ");
	if (!ret_settings->password_file[0])
		return 0;
	if (!ret_settings->username[0])
		return error_set(error, -EINVAL, "password-file needs a username");
	return read_password(ret_settings, error);
}
