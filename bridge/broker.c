// SPDX-License-Identifier: LGPL-2.1-or-later
#include "broker.h"

#include <fcntl.h>
#include <mqtt_protocol.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <string.h>

#include "alarm.h"
#include "base/error.h"
#include "dial.h"
#include "log.h"

#define FIRST_PAUSE_MS	 100
#define LONGEST_PAUSE_MS 5000
#define UPKEEP_MS	 1000
#define READS_AT_A_TIME	 256
#define EXPIRY_S	 2
/* Bounds how late TCP can still deliver a scan that was sent just as the network failed. */
#define UNACKNOWLEDGED_LIMIT_MS 5000

struct broker {
	sd_event *loop;
	const struct settings *settings;
	const struct broker_handlers *handlers;
	void *userdata;
	char status_topic[TOPIC_SIZE];
	int version;
	unsigned int pause_ms;
	struct alarm alarm; /* the pause, or the upkeep of a client */
	struct complaint complaint, refusal;
	bool is_leaving;

	struct dial *dial;

	struct mosquitto *client;
	sd_event_source *socket;
	uint64_t dialled_ms;
	bool is_online;
	bool has_heard; /* a packet, in the read that is under way */
	int farewell_id;
	char detail[WORD_SIZE];	 /* the library's first error */
	char failure[WORD_SIZE]; /* not empty: the connection is over */
};

DEFINE_CLEANUP(struct broker *, broker_free);

/* Only notes it, since the client cannot be destroyed from its own callbacks. */
static void fail(struct broker *broker, const char *cause)
{
	if (!broker->failure[0])
		(void)snprintf(broker->failure, sizeof(broker->failure), "%s",
			       broker->detail[0] ? broker->detail : cause);
}

static int check(struct broker *broker, int result)
{
	if (!result)
		return 0;

	fail(broker, mosquitto_strerror(result));
	return -ENOTCONN;
}

static void pause_after(struct broker *broker, const char *cause)
{
	if (broker->is_leaving)
		return;

	complain(&broker->complaint, "no connection to %s port %u, so events are kept: %s",
		 broker->settings->host, broker->settings->port, cause);
	alarm_set(&broker->alarm, broker->pause_ms);
	broker->pause_ms = MIN(2 * broker->pause_ms, LONGEST_PAUSE_MS);
}

static void on_log(struct mosquitto *client, void *userdata, int level, const char *text)
{
	struct broker *broker = userdata;

	(void)client;
	if (level == MOSQ_LOG_ERR && !broker->detail[0])
		(void)snprintf(broker->detail, sizeof(broker->detail), "%s", text);
}

static void on_connect(struct mosquitto *client, void *userdata, int code)
{
	struct broker *broker = userdata;

	(void)client;
	broker->has_heard = true;
	if (code) {
		fail(broker, code < MQTT_RC_UNSPECIFIED ? mosquitto_connack_string(code) :
							  mosquitto_reason_string(code));
		/* Version 5 comes first because only there can a broker say that it refuses. */
		if (code == MQTT_RC_UNSUPPORTED_PROTOCOL_VERSION)
			broker->version = MQTT_PROTOCOL_V311;
		return;
	}

	log_line(LOG_INFO, "connected to %s port %u", broker->settings->host,
		 broker->settings->port);
	broker->complaint.text[0] = '\0';
	broker->pause_ms = FIRST_PAUSE_MS;
	broker->is_online = true;
	(void)broker_publish(broker, broker->status_topic, "online", SEND_RETAINED);
	broker->handlers->online(broker->userdata);
}

static void on_disconnect(struct mosquitto *client, void *userdata, int code)
{
	(void)client;
	if (code == MOSQ_ERR_KEEPALIVE)
		fail(userdata, "the broker does not answer");
	else
		fail(userdata, code < MQTT_RC_UNSPECIFIED ? mosquitto_strerror(code) :
							    mosquitto_reason_string(code));
}

static void on_publish(struct mosquitto *client, void *userdata, int id, int code,
		       const mosquitto_property *properties)
{
	const char *refusal = code < MQTT_RC_UNSPECIFIED ? NULL : mosquitto_reason_string(code);
	struct broker *broker = userdata;

	(void)properties;
	broker->has_heard = true;
	if (refusal)
		complain(&broker->refusal, "the broker refuses messages: %s", refusal);
	if (id == broker->farewell_id)
		(void)check(broker, mosquitto_disconnect(client));
	else
		broker->handlers->acknowledged(broker->userdata, id, refusal);
}

static void on_unsubscribe(struct mosquitto *client, void *userdata, int id)
{
	struct broker *broker = userdata;

	(void)client;
	broker->has_heard = true;
	broker->handlers->echoed(broker->userdata, id);
}

static void on_message(struct mosquitto *client, void *userdata,
		       const struct mosquitto_message *message)
{
	struct broker *broker = userdata;

	(void)client;
	broker->has_heard = true;
	/* The library ends a payload with a zero byte. */
	broker->handlers->message(broker->userdata, message->topic, message->payload ?: "",
				  message->retain);
}

/* TLS may hold further packets while the socket is quiet, so this reads until there is none. */
static void read_packets(struct broker *broker)
{
	for (int i = 0; i < READS_AT_A_TIME && !broker->failure[0]; i++) {
		broker->has_heard = false;
		errno = 0;
		(void)check(broker, mosquitto_loop_read(broker->client, 1));
		if (errno == EAGAIN && !broker->has_heard)
			return;
	}
}

static int on_socket(sd_event_source *source, int fd, uint32_t events, void *userdata)
{
	struct broker *broker = userdata;

	(void)source;
	(void)fd;
	read_packets(broker);
	if (!broker->failure[0] && mosquitto_want_write(broker->client))
		(void)check(broker, mosquitto_loop_write(broker->client, 1));
	/* In a TLS handshake the library takes these for a reason to wait. */
	if (events & (EPOLLERR | EPOLLHUP | EPOLLRDHUP))
		fail(broker, "the broker has hung up");
	return 0;
}

/* The loop gets a descriptor of its own, as the library closes its one without warning. */
static int watch_socket(struct broker *broker)
{
	_cleanup_close_ int fd = fcntl(mosquitto_socket(broker->client), F_DUPFD_CLOEXEC, 0);
	unsigned int limit_ms = UNACKNOWLEDGED_LIMIT_MS;
	int r;

	if (fd < 0)
		return -errno;
	if (broker->settings->discovery &&
	    setsockopt(fd, IPPROTO_TCP, TCP_USER_TIMEOUT, &limit_ms, sizeof(limit_ms)) < 0)
		return -errno;

	r = sd_event_add_io(broker->loop, &broker->socket, fd, EPOLLIN, on_socket, broker);
	if (r < 0)
		return r;

	(void)TAKE_FD(fd);
	return sd_event_source_set_io_fd_own(broker->socket, true);
}

static void on_dialled(void *userdata, struct mosquitto *client, const char *cause)
{
	struct broker *broker = userdata;
	int r;

	if (!client)
		pause_after(broker, cause);
	dial_free(TAKE_PTR(broker->dial));
	if (!client)
		return;

	broker->client = client;
	broker->dialled_ms = clock_ms(CLOCK_MONOTONIC);
	mosquitto_user_data_set(client, broker);
	mosquitto_log_callback_set(client, on_log);
	mosquitto_connect_callback_set(client, on_connect);
	mosquitto_disconnect_callback_set(client, on_disconnect);
	mosquitto_publish_v5_callback_set(client, on_publish);
	mosquitto_unsubscribe_callback_set(client, on_unsubscribe);
	mosquitto_message_callback_set(client, on_message);
	alarm_set(&broker->alarm, UPKEEP_MS);
	r = watch_socket(broker);
	if (r < 0)
		fail(broker, strerror(-r));
}

static void keep_up(struct broker *broker)
{
	uint64_t waited_s = (clock_ms(CLOCK_MONOTONIC) - broker->dialled_ms) / 1000;

	if (!broker->is_online && waited_s >= broker->settings->keepalive_s)
		fail(broker, "the broker does not answer");
	read_packets(broker);
	if (!broker->failure[0])
		(void)check(broker, mosquitto_loop_misc(broker->client));
	alarm_set(&broker->alarm, UPKEEP_MS);
}

static void on_alarm(void *userdata)
{
	struct broker *broker = userdata;
	struct hitag_error error;

	if (broker->client)
		keep_up(broker);
	else if (dial_start(broker->loop, broker->settings, broker->version, broker->status_topic,
			    on_dialled, broker, &broker->dial, &error) < 0)
		pause_after(broker, error.message);
}

static void drop_client(struct broker *broker)
{
	const struct linger discard_unsent = { .l_onoff = true };

	if (broker->socket && !broker->is_leaving)
		(void)setsockopt(sd_event_source_get_io_fd(broker->socket), SOL_SOCKET, SO_LINGER,
				 &discard_unsent, sizeof(discard_unsent));
	broker->socket = sd_event_source_disable_unref(broker->socket);
	mosquitto_destroy(TAKE_PTR(broker->client));
	broker->is_online = false;
	broker->detail[0] = broker->failure[0] = '\0';
}

void broker_settle(struct broker *broker)
{
	if (!broker->client)
		return;

	if (broker->failure[0]) {
		pause_after(broker, broker->failure);
		drop_client(broker);
		broker->handlers->offline(broker->userdata);
		return;
	}

	(void)sd_event_source_set_io_events(
		broker->socket,
		EPOLLIN | EPOLLRDHUP | (mosquitto_want_write(broker->client) ? EPOLLOUT : 0U));
}

const char *broker_status_topic(const struct broker *broker)
{
	return broker->status_topic;
}

bool broker_is_online(const struct broker *broker)
{
	return broker->is_online && !broker->failure[0] && !broker->is_leaving;
}

int broker_publish(struct broker *broker, const char *topic, const char *payload,
		   enum manner manner)
{
	mosquitto_property *properties = NULL;
	int id = 0, result = 0;

	if (!broker_is_online(broker))
		return -ENOTCONN;
	if (!payload)
		return -ENOMEM;

	if (manner == SEND_NOW_OR_NEVER && broker->version == MQTT_PROTOCOL_V5)
		result = mosquitto_property_add_int32(&properties,
						      MQTT_PROP_MESSAGE_EXPIRY_INTERVAL, EXPIRY_S);
	if (!result)
		result = mosquitto_publish_v5(broker->client, &id, topic, (int)strlen(payload),
					      payload, manner != SEND_NOW_OR_NEVER,
					      manner == SEND_RETAINED, properties);
	mosquitto_property_free_all(&properties);
	return check(broker, result) ?: id;
}

/* The library has no call for a ping. Ending a subscription that we lack does as well. */
int broker_ask_for_echo(struct broker *broker)
{
	int id = 0;

	if (!broker_is_online(broker))
		return -ENOTCONN;

	return check(broker, mosquitto_unsubscribe(broker->client, &id, broker->status_topic)) ?:
												 id;
}

void broker_subscribe(struct broker *broker, const char *pattern)
{
	if (broker_is_online(broker))
		(void)check(broker, mosquitto_subscribe(broker->client, NULL, pattern, 0));
}

void broker_leave(struct broker *broker)
{
	broker->farewell_id =
		broker_publish(broker, broker->status_topic, "offline", SEND_RETAINED);
	broker->is_leaving = true;
	if (broker->farewell_id < 0)
		broker->handlers->offline(broker->userdata);
}

int broker_new(sd_event *loop, const struct settings *settings,
	       const struct broker_handlers *handlers, void *userdata, struct broker **ret_broker)
{
	_cleanup_(broker_freep) struct broker *broker = malloc(sizeof(*broker));
	int r;

	if (!broker)
		return -ENOMEM;

	*broker = (struct broker){
		.loop = loop,
		.settings = settings,
		.handlers = handlers,
		.userdata = userdata,
		.version = MQTT_PROTOCOL_V5,
		.pause_ms = FIRST_PAUSE_MS,
	};
	(void)snprintf(broker->status_topic, TOPIC_SIZE, "%s/status", settings->topic);
	r = alarm_init(&broker->alarm, loop, on_alarm, broker);
	if (r < 0)
		return r;

	alarm_set(&broker->alarm, 0);
	*ret_broker = TAKE_PTR(broker);
	return 0;
}

void broker_free(struct broker *broker)
{
	if (!broker)
		return;

	dial_free(broker->dial);
	drop_client(broker);
	alarm_done(&broker->alarm);
	free(broker);
}
