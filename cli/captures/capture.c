// SPDX-License-Identifier: LGPL-2.1-or-later
#include "capture.h"

#include <inttypes.h>

#include "../arguments/secrets.h"
#include "../terminal/output.h"

int capture_decode(const struct options *options, struct decode_job *job,
		   struct sightings *ret_tags)
{
	struct hitag_error error;
	struct secrets secrets;
	int code = secrets_from_options(options, &secrets), r;

	if (code)
		return code;

	job->path = options->arguments[0];
	job->families = options->family;
	job->has_key = secrets.has[HITAG_SECRET_KEY];
	job->key = secrets.value[HITAG_SECRET_KEY];

	r = decode_capture(job, ret_tags, &error);
	/* The job's own functions have said why they gave up. */
	if (r == -ECANCELED)
		return EXIT_FAILED;

	return r < 0 ? fail_file(r, &error) : EXIT_DONE;
}

void capture_format_id(const struct sighting *tag, char text[static ID_TEXT_SIZE])
{
	if (hitag_type_family(tag->type) == tag->emitted.family)
		emitted_id_format(&tag->emitted, text);
	else
		(void)snprintf(text, ID_TEXT_SIZE, "%0*" PRIX64,
			       (int)hitag_type_id_digits(tag->type), tag->id);
}

void capture_format_bits(const struct bits *bits, char text[static BITS_MAX + 1])
{
	for (size_t i = 0; i < bits->count; i++)
		text[i] = bits->bit[i] ? '1' : '0';
	text[bits->count] = '\0';
}
