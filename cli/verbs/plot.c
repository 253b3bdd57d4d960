// SPDX-License-Identifier: LGPL-2.1-or-later
#include <string.h>
#include <sys/stat.h>

#include "../captures/capture.h"
#include "../captures/plot.h"
#include "base/array.h"
#include "format/atomic-file.h"
#include "verb.h"

/* Far more than a picture can show. What comes behind them is left out, with a word. */
#define MAX_POINTS 400000
#define MAX_MARKS  4000
/* Of a logic analyser's wires, when no tag is on any. */
#define MAX_UNKNOWN_LANES 4

/* To give a trace's frames lengths: a bit, and the pause before a frame. */
#define TRACE_BIT_NS   (100 * NSEC_PER_USEC)
#define TRACE_PAUSE_NS (1000 * NSEC_PER_USEC)

struct collector {
	struct plot plot;
	size_t points;
	uint64_t last_ns;
	bool full;
	size_t frames;
	uint64_t first_frame_ns;
};

static void collector_free(struct collector *collector)
{
	for (size_t i = 0; i < WIRE_LIMIT; i++)
		free(collector->plot.lanes[i].points);
	for (size_t i = 0; i < collector->plot.mark_count; i++)
		free(collector->plot.marks[i].meaning);
	free(collector->plot.marks);
	free(collector);
}

DEFINE_CLEANUP(struct collector *, collector_free);

static void stop_at(struct collector *collector, uint64_t time_ns)
{
	collector->plot.to_ns =
		MAX(MIN(collector->plot.to_ns, time_ns), collector->plot.from_ns + 1);
	collector->full = true;
}

static int add_point(struct collector *collector, struct plot_lane *lane, struct plot_point point)
{
	collector->last_ns = MAX(collector->last_ns, point.time_ns);
	if (point.time_ns > collector->plot.to_ns || collector->full)
		return 0;

	/* Of all before the start, only the last level matters. */
	if (point.time_ns <= collector->plot.from_ns)
		lane->count = 0;
	else if (++collector->points == MAX_POINTS)
		stop_at(collector, point.time_ns);
	if (ARRAY_RESERVE(lane->points, lane->capacity, lane->count + 1) < 0)
		return -ENOMEM;

	lane->points[lane->count++] = point;
	return 0;
}

static int take_change(void *userdata, const char *name, bool is_field,
		       const struct wire_change *change)
{
	struct collector *collector = userdata;
	struct plot_lane *lane = &collector->plot.lanes[change->wire];

	if (lane->count == 0)
		(void)snprintf(lane->name, sizeof(lane->name), "%s", name);
	lane->is_field = is_field;
	return add_point(collector, lane, (struct plot_point){ change->time_ns, change->level });
}

static int take_samples(void *userdata, const struct samples *samples)
{
	struct collector *collector = userdata;
	struct plot_lane *lane = &collector->plot.lanes[0];
	int least = INT16_MAX, most = INT16_MIN, r = 0;

	for (size_t i = 0; i < samples->count; i++) {
		least = MIN(least, samples->value[i]);
		most = MAX(most, samples->value[i]);
	}

	*lane = (struct plot_lane){ .name = "envelope", .is_analog = true };
	for (size_t i = 0; i < samples->count && r >= 0; i++) {
		float height = (float)(samples->value[i] - least) / (float)MAX(most - least, 1);

		r = add_point(collector, lane,
			      (struct plot_point){ (uint64_t)i * SAMPLE_NS, height });
	}

	return r;
}

static int take_frame(void *userdata, const struct decoded_frame *frame)
{
	struct collector *collector = userdata;
	struct plot *plot = &collector->plot;
	struct plot_mark mark = { frame->from_tag, frame->start_ns, frame->end_ns, NULL };

	if (!frame->timed) {
		plot->untimed = true;
		mark.start_ns = collector->last_ns + TRACE_PAUSE_NS;
		mark.end_ns = mark.start_ns + (frame->bits->count + 1) * TRACE_BIT_NS;
		collector->last_ns = mark.end_ns;
	}
	if (collector->frames++ == 0)
		collector->first_frame_ns = mark.start_ns;

	plot->lanes[frame->wire].shown = true;
	if (mark.end_ns <= plot->from_ns || mark.start_ns >= plot->to_ns)
		return 0;
	if (plot->mark_count == MAX_MARKS) {
		stop_at(collector, mark.start_ns);
		return 0;
	}
	if (ARRAY_RESERVE(plot->marks, plot->mark_capacity, plot->mark_count + 1) < 0)
		return -ENOMEM;

	mark.meaning = strdup(frame->annotation->meaning);
	if (!mark.meaning)
		return -ENOMEM;

	plot->marks[plot->mark_count++] = mark;
	return 0;
}

/* The field, and the wires that carry frames or, failing those, the busiest. */
static void choose_lanes(struct collector *collector)
{
	struct plot_lane *lanes = collector->plot.lanes;

	for (size_t n = 0; n < MAX_UNKNOWN_LANES && collector->frames == 0; n++) {
		struct plot_lane *busiest = NULL;

		for (size_t i = 0; i < WIRE_LIMIT; i++)
			if (!lanes[i].shown && lanes[i].count > (busiest ? busiest->count : n > 1))
				busiest = &lanes[i];
		if (busiest)
			busiest->shown = true;
	}

	for (size_t i = 0; i < WIRE_LIMIT; i++)
		lanes[i].shown = lanes[i].count > 0 && (lanes[i].shown || lanes[i].is_field);
}

static void describe_tags(const struct sightings *tags, bool untimed, char *text, size_t size)
{
	(void)snprintf(text, size, "%s%s", untimed ? "A trace has no waveform or times. " : "",
		       tags->count == 0 ? "No supported tag" : "");

	for (size_t i = 0; i < tags->count; i++) {
		size_t length = strlen(text);
		char id[ID_TEXT_SIZE];

		capture_format_id(&tags->list[i], id);
		(void)snprintf(text + length, size - length, "%s%s %s", i > 0 ? ", " : "",
			       hitag_type_name(tags->list[i].type), id);
	}
}

static int get_time(const struct options *options, enum option option, uint64_t *ret_ns)
{
	const char *text = options->value[option];
	double time_ms;
	char *end;

	if (!text)
		return EXIT_DONE;

	time_ms = strtod(text, &end);
	if (end == text || *end ||
	    !(time_ms >= 0 && time_ms <= (double)WIRE_TIME_LIMIT_NS / NSEC_PER_MSEC))
		return fail(EXIT_USAGE, "--%s takes milliseconds, such as 12.5, not \"%s\"",
			    option_rows[option].name, text);

	*ret_ns = (uint64_t)(time_ms * NSEC_PER_MSEC);
	return EXIT_DONE;
}

static bool is_same_file(const char *first, const char *second)
{
	struct stat a, b;

	return stat(first, &a) == 0 && stat(second, &b) == 0 && a.st_dev == b.st_dev &&
	       a.st_ino == b.st_ino;
}

static int check_options(const struct options *options, struct plot *plot)
{
	const char *output = options->value[OPTION_OUTPUT];
	int code;

	plot->to_ns = UINT64_MAX;
	plot->fit_all = options->value[OPTION_TO];
	code = get_time(options, OPTION_FROM, &plot->from_ns);
	if (!code)
		code = get_time(options, OPTION_TO, &plot->to_ns);
	if (code)
		return code;

	if (plot->to_ns < plot->from_ns + NSEC_PER_USEC)
		return fail(EXIT_USAGE, "--to must be later than --from");
	if (output && is_same_file(output, options->arguments[0]))
		return fail(EXIT_USAGE, "%s: the plot would replace the capture", output);
	if (!output && isatty(STDOUT_FILENO))
		return fail(EXIT_USAGE, "a plot is a picture; name a file for it with -o FILE.svg");

	return EXIT_DONE;
}

static int write_plot(const struct collector *collector, const char *output)
{
	_cleanup_(atomic_file_closep) struct atomic_file *file = NULL;
	struct hitag_error error;
	uint64_t drawn_ns;
	int r = output ? atomic_file_open_keeping(output, false, &file, &error) : 0;

	if (r < 0)
		return fail_file(r, &error);

	drawn_ns = plot_write_svg(&collector->plot, file ? atomic_file_stream(file) : stdout);
	r = file ? atomic_file_commit(file, &error) : 0;
	if (r < 0)
		return fail_file(r, &error);

	if (collector->full)
		drawn_ns = MIN(drawn_ns, collector->plot.to_ns);
	if (drawn_ns == UINT64_MAX)
		return EXIT_DONE;

	say("the plot ends at %.0f ms, and the capture goes on; choose a part with --from and --to",
	    (double)drawn_ns / NSEC_PER_MSEC);
	if (collector->first_frame_ns > drawn_ns)
		say("the first frame is at %.0f ms",
		    (double)collector->first_frame_ns / NSEC_PER_MSEC);

	return EXIT_DONE;
}

static int run(const struct options *options)
{
	_cleanup_(collector_freep) struct collector *collector = calloc(1, sizeof(*collector));
	_cleanup_(sightings_done) struct sightings tags = { 0 };
	struct decode_job job = {
		.on_frame = take_frame,
		.on_change = take_change,
		.on_samples = take_samples,
		.userdata = collector,
	};
	char subtitle[256];
	struct plot *plot;
	int code;

	if (!collector)
		return fail_no_memory();

	plot = &collector->plot;
	code = check_options(options, plot);
	if (!code)
		code = capture_decode(options, &job, &tags);
	if (code)
		return code;
	if (plot->from_ns > collector->last_ns)
		return fail(EXIT_USAGE, "%s: nothing happens after %.3f ms", job.path,
			    (double)collector->last_ns / NSEC_PER_MSEC);

	plot->to_ns = MIN(plot->to_ns, collector->last_ns + NSEC_PER_MSEC);
	plot->title = basename(job.path);
	plot->subtitle = subtitle;
	describe_tags(&tags, plot->untimed, subtitle, sizeof(subtitle));
	choose_lanes(collector);
	return write_plot(collector, options->value[OPTION_OUTPUT]);
}

const struct verb verb_plot = {
	.name = "plot",
	.usage = "FILE",
	.summary = "Draw a recording or capture as SVG",
	.description =
		"Draws the waveform of any file that decode takes, with the frames and their\n"
		"meanings marked on it. Silences are left out. Like the recording, the\n"
		"picture can show passwords.",
	.examples = "plot session.vcd -o session.svg\n"
		    "plot session.vcd --from 12 --to 30.5 > part.svg",
	.min_arguments = 1,
	.max_arguments = 1,
	.options = WITH(KEY) | WITH(OUTPUT) | WITH(FROM) | WITH(TO),
	.run_on_files = run,
};
