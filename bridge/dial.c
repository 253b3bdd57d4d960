// SPDX-License-Identifier: LGPL-2.1-or-later
#include "dial.h"

#include <pthread.h>
#include <string.h>
#include <sys/eventfd.h>

#include "base/error.h"

#define SYSTEM_CERTIFICATES "/etc/ssl/certs"

struct dial {
	struct mosquitto *client;
	char host[WORD_SIZE];
	int port, keepalive_s;
	dial_done_fn done;
	void *userdata;
	int finished_fd;
	sd_event_source *source;
	pthread_t thread;
	bool is_running;

	/* The thread's, until it is joined. */
	int result;
	char cause[WORD_SIZE];
};

DEFINE_CLEANUP(struct dial *, dial_free);

/* The library says what is wrong with a certificate only in its log. */
static void on_log(struct mosquitto *client, void *userdata, int level, const char *text)
{
	struct dial *dial = userdata;

	(void)client;
	if (level == MOSQ_LOG_ERR && !dial->cause[0])
		(void)snprintf(dial->cause, sizeof(dial->cause), "%s", text);
}

static void *run(void *userdata)
{
	struct dial *dial = userdata;

	dial->result = mosquitto_connect(dial->client, dial->host, dial->port, dial->keepalive_s);
	if (dial->result && !dial->cause[0])
		(void)snprintf(dial->cause, sizeof(dial->cause), "%s",
			       mosquitto_strerror(dial->result));
	(void)eventfd_write(dial->finished_fd, 1);
	return NULL;
}

static int on_finished(sd_event_source *source, int fd, uint32_t events, void *userdata)
{
	struct dial *dial = userdata;

	(void)source;
	(void)fd;
	(void)events;
	(void)pthread_join(dial->thread, NULL);
	dial->is_running = false;
	mosquitto_log_callback_set(dial->client, NULL);
	dial->done(dial->userdata, dial->result ? NULL : TAKE_PTR(dial->client), dial->cause);
	return 0;
}

/* Without this OpenSSL would ask at the terminal for the password of a key. */
static int no_key_password(char *buffer, int size, int is_for_writing, void *userdata)
{
	(void)is_for_writing;
	(void)userdata;
	memset(buffer, 0, (size_t)size);
	return 0;
}

static const char *or_null(const char *text)
{
	return text[0] ? text : NULL;
}

static int configure(struct mosquitto *client, const struct settings *settings, int version,
		     const char *status_topic)
{
	int result = mosquitto_int_option(client, MOSQ_OPT_PROTOCOL_VERSION, version);

	if (!result)
		result = mosquitto_int_option(client, MOSQ_OPT_TCP_NODELAY, true);
	if (!result)
		result = mosquitto_will_set(client, status_topic, (int)strlen("offline"), "offline",
					    1, true);
	if (!result && settings->username[0])
		result = mosquitto_username_pw_set(client, settings->username,
						   or_null(settings->password));
	if (!result && settings->tls)
		result = mosquitto_tls_set(client, or_null(settings->ca_file),
					   settings->ca_file[0] ? NULL : SYSTEM_CERTIFICATES,
					   or_null(settings->cert_file),
					   or_null(settings->key_file), no_key_password);
	return result;
}

int dial_start(sd_event *loop, const struct settings *settings, int version,
	       const char *status_topic, dial_done_fn done, void *userdata, struct dial **ret_dial,
	       struct hitag_error *error)
{
	_cleanup_(dial_freep) struct dial *dial = malloc(sizeof(*dial));
	int r;

	if (!dial)
		return error_no_memory(error);

	*dial = (struct dial){
		.client = mosquitto_new(settings->client_id, true, dial),
		.port = (int)settings->port,
		.keepalive_s = (int)settings->keepalive_s,
		.done = done,
		.userdata = userdata,
		.finished_fd = eventfd(0, EFD_CLOEXEC),
	};
	if (!dial->client || dial->finished_fd < 0)
		return error_set(error, -ENOMEM, "%m");

	memcpy(dial->host, settings->host, sizeof(dial->host));
	mosquitto_log_callback_set(dial->client, on_log);
	r = configure(dial->client, settings, version, status_topic);
	if (r)
		return error_set(error, -EINVAL, "%s", mosquitto_strerror(r));

	r = sd_event_add_io(loop, &dial->source, dial->finished_fd, EPOLLIN, on_finished, dial);
	if (r >= 0)
		r = -pthread_create(&dial->thread, NULL, run, dial);
	if (r < 0)
		return error_set(error, r, "%s", strerror(-r));

	dial->is_running = true;
	*ret_dial = TAKE_PTR(dial);
	return 0;
}

void dial_free(struct dial *dial)
{
	struct timespec deadline;

	if (!dial)
		return;

	dial->source = sd_event_source_disable_unref(dial->source);
	(void)clock_gettime(CLOCK_REALTIME, &deadline);
	deadline.tv_sec++;
	/* Only when the program ends. A thread that still waits on the network keeps its memory. */
	if (dial->is_running && pthread_timedjoin_np(dial->thread, NULL, &deadline) != 0)
		return;

	mosquitto_destroy(dial->client);
	closep(&dial->finished_fd);
	free(dial);
}
