// SPDX-License-Identifier: LGPL-2.1-or-later
#include "format/key-file.h"

#include <fcntl.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

#include "format/ini-file.h"
#include "format/parse.h"

#define KEY_FILE_VERSION "1"
#define FIRST_CAPACITY	 16

bool secrets_are_empty(const struct secrets *secrets)
{
	for (int kind = 0; kind < SECRET_KINDS; kind++)
		if (secrets->has[kind])
			return false;

	return true;
}

void key_table_clear(struct key_table *table)
{
	if (table->entries)
		explicit_bzero(table->entries, table->capacity * sizeof(*table->entries));
	free(table->entries);
	*table = (struct key_table){ 0 };
}

/* The index of @scope, or of the place for it. */
static size_t locate(const struct key_table *table, const char *scope, bool *ret_found)
{
	size_t low = 0, high = table->count;

	while (low < high) {
		size_t middle = low + (high - low) / 2;

		if (strcmp(table->entries[middle].scope, scope) < 0)
			low = middle + 1;
		else
			high = middle;
	}
	*ret_found = low < table->count && strcmp(table->entries[low].scope, scope) == 0;
	return low;
}

/* Not realloc(), which would leave the keys behind in freed memory. */
static int grow(struct key_table *table)
{
	struct key_table larger = {
		.count = table->count,
		.capacity = MAX(2 * table->capacity, FIRST_CAPACITY),
	};

	larger.entries = calloc(larger.capacity, sizeof(*larger.entries));
	if (!larger.entries)
		return -ENOMEM;

	if (table->count)
		memcpy(larger.entries, table->entries, table->count * sizeof(*table->entries));
	key_table_clear(table);
	*table = larger;
	return 0;
}

static int clean_scope(const char *text, char ret_scope[ID_SIZE], struct hitag_error *error)
{
	int family = hitag_family_from_name(text);
	uint64_t uid;

	if (family > 0 && family != HITAG_FAMILY_FDX_B && family != HITAG_FAMILY_EM4100) {
		(void)snprintf(ret_scope, ID_SIZE, "%s", text);
		return 0;
	}
	if (parse_id(text, HITAG_TYPE_S, &uid, ret_scope, NULL) >= 0 ||
	    parse_id(text, HITAG_TYPE_MU, &uid, ret_scope, NULL) >= 0)
		return 0;

	return error_set(error, -EINVAL,
			 "keys belong to a HITAG family, such as hitag-s, or to a UID of 8 or 12 "
			 "hex digits");
}

static int find_or_add(struct key_table *table, const char *text, struct key_entry **ret_entry,
		       struct hitag_error *error)
{
	char scope[ID_SIZE];
	struct key_entry *entry;
	size_t index;
	bool found;
	int r;

	r = clean_scope(text, scope, error);
	if (r < 0)
		return r;

	index = locate(table, scope, &found);
	if (!found && table->count >= KEY_TABLE_LIMIT)
		return error_set(error, -EFBIG, "keys for more than the limit of %d tags",
				 KEY_TABLE_LIMIT);
	if (!found && table->count == table->capacity && grow(table) < 0)
		return error_no_memory(error);

	entry = &table->entries[index];
	if (!found) {
		memmove(entry + 1, entry, (table->count++ - index) * sizeof(*entry));
		*entry = (struct key_entry){ 0 };
		memcpy(entry->scope, scope, strlen(scope));
	}
	*ret_entry = entry;
	return 0;
}

int key_table_set(struct key_table *table, const char *scope, const struct secrets *secrets,
		  struct hitag_error *error)
{
	struct key_entry *entry, *last;
	int r = find_or_add(table, scope, &entry, error);

	if (r < 0)
		return r;

	entry->secrets = *secrets;
	if (secrets_are_empty(secrets)) {
		last = &table->entries[--table->count];
		memmove(entry, entry + 1, (size_t)(last - entry) * sizeof(*entry));
		explicit_bzero(last, sizeof(*last));
	}
	return 0;
}

void key_table_fill(const struct key_table *table, const char *scope, struct secrets *secrets)
{
	bool found;
	size_t index = locate(table, scope, &found);

	for (int kind = 0; found && kind < SECRET_KINDS; kind++) {
		const struct secrets *stored = &table->entries[index].secrets;

		if (stored->has[kind] && !secrets->has[kind]) {
			secrets->has[kind] = true;
			secrets->value[kind] = stored->value[kind];
		}
	}
}

/* No message repeats any text of the line, since a slip can put a key anywhere in it. */
static int take_setting(void *userdata, const char *section, const char *name, const char *value,
			struct hitag_error *error)
{
	int named = secret_from_name(name);
	enum hitag_secret kind = (enum hitag_secret)named;
	struct hitag_error cause;
	struct key_entry *entry;
	int r;

	if (!section[0] && strcasecmp(name, "version") == 0)
		return strcmp(value, KEY_FILE_VERSION) == 0 ?
			       0 :
			       error_set(error, -EINVAL, "this release reads only version %s",
					 KEY_FILE_VERSION);
	if (named < 0)
		return error_set(error, -EINVAL, "expected key, password or tag-password");

	r = find_or_add(userdata, section, &entry, error);
	if (r < 0)
		return r;
	if (entry->secrets.has[kind])
		return error_set(error, -EINVAL, "a second %s for %s", secret_name(kind),
				 entry->scope);
	if (parse_hex(value, secret_bits(kind) / 4, &entry->secrets.value[kind], &cause) < 0)
		return error_set(error, -EINVAL, "%s: %s", secret_name(kind), cause.message);

	entry->secrets.has[kind] = true;
	return 0;
}

static int open_private(const char *path, struct text **ret_text, struct hitag_error *error)
{
	_cleanup_close_ int fd = open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY | O_NONBLOCK);
	struct stat status;

	if (fd < 0 && errno == EACCES)
		return error_set(error, -EACCES, "%s: %m; it must belong to the user who reads it",
				 path);
	if (fd < 0 || fstat(fd, &status) < 0)
		return error_set(error, errno == ENOENT ? -ENOENT : -EINVAL, "%s: %m", path);
	if (!S_ISREG(status.st_mode))
		return error_set(error, -EINVAL, "%s: not a regular file", path);
	if (status.st_mode & (S_IRWXG | S_IRWXO))
		return error_set(error, -EPERM,
				 "%s: holds keys, but is open to others (mode %03o); use chmod 600",
				 path, status.st_mode & ACCESSPERMS);

	return text_open_fd(fd, path, KEY_FILE_MAX_BYTES, ret_text, error);
}

int key_file_load(const char *path, struct key_table *ret_table, struct hitag_error *error)
{
	_cleanup_(text_closep) struct text *text = NULL;
	struct key_table table = { 0 };
	int r;

	r = open_private(path, &text, error);
	if (r >= 0)
		r = ini_file_read(text, take_setting, &table, error);
	if (r < 0) {
		key_table_clear(&table);
		return r;
	}

	*ret_table = table;
	return 0;
}
