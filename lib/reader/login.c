// SPDX-License-Identifier: LGPL-2.1-or-later
#include "reader/login.h"

#include "base/error.h"
#include "reader/reader.h"

static int explain_missing(const struct session *session, const char *wanted,
			   struct hitag_error *error)
{
	return error_set(error, -ENOKEY,
			 "tag %s needs its %s: none was given, and it is not the factory's",
			 session->tag.id, wanted);
}

/* A tag that has both kinds asks for one, and nothing before the login shows which. */
static int explain_either(const struct session *session, struct hitag_error *error)
{
	const bool *given = session->request->has_secret;
	bool has_key = given[HITAG_SECRET_KEY];

	if (!has_key && !given[HITAG_SECRET_PASSWORD])
		return explain_missing(session, "password or key", error);
	if (has_key && given[HITAG_SECRET_PASSWORD])
		return error_set(error, -EKEYREJECTED,
				 "tag %s accepts neither the key nor the password that was given",
				 session->tag.id);

	return error_set(error, -EKEYREJECTED,
			 "tag %s does not accept the %s that was given: it is wrong, or the tag "
			 "asks for its %s instead",
			 session->tag.id, has_key ? "key" : "password",
			 has_key ? "password" : "key");
}

int login_explain(const struct session *session, struct hitag_error *error)
{
	const struct secret_layout *layouts = session->family->memory->secrets;
	const struct hitag_request *request = session->request;
	bool has_key = secret_exists(&layouts[HITAG_SECRET_KEY]);
	bool has_password = secret_exists(&layouts[HITAG_SECRET_PASSWORD]);
	enum hitag_secret kind = has_key ? HITAG_SECRET_KEY : HITAG_SECRET_PASSWORD;
	enum hitag_secret other = has_key ? HITAG_SECRET_PASSWORD : HITAG_SECRET_KEY;
	const char *id = session->tag.id;

	if (!has_key && !has_password)
		return reader_explain(session->login_error ?: -ENOKEY, &session->tag, error);
	if (session->tag_password_differs)
		return error_set(error, -EKEYREJECTED,
				 "tag %s answers a login with another tag-password than was given",
				 id);
	if (has_key && has_password)
		return explain_either(session, error);
	if (request->has_secret[kind])
		return error_set(error, -EKEYREJECTED,
				 "tag %s does not accept the %s that was given: it is wrong", id,
				 secret_name(kind));
	if (request->has_secret[other])
		return error_set(error, -ENOKEY,
				 "tag %s needs a %s of %u hex digits, and a %s was given", id,
				 secret_name(kind), secret_bits(kind) / 4, secret_name(other));

	return explain_missing(session, secret_name(kind), error);
}

bool login_shows(const struct session *session, unsigned int page, uint32_t mask,
		 uint32_t *ret_value)
{
	const struct credential *in_use = &session->keyring.entries[0].credential;
	const struct secret_layout *layout = &session->family->memory->secrets[in_use->kind];

	if (!session->logged_in || mask & ~secret_into_page(layout, UINT64_MAX, page, 0))
		return false;

	*ret_value = secret_into_page(layout, in_use->value, page, 0);
	return true;
}
