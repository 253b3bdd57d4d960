// SPDX-License-Identifier: LGPL-2.1-or-later
/* Draws a capture like a score: rows of equal time scale, with the frames above and below. */
#include <math.h>
#include <string.h>

#include "plot.h"

#define ROW_NS	 (20 * NSEC_PER_MSEC)
#define MAX_ROWS 60

/* In pixels. */
#define WIDTH	    1100
#define LEFT	    72
#define SPAN	    (WIDTH - LEFT - 16)
#define HEAD	    56
#define LABEL	    22
#define LANE	    34
#define ANALOG_LANE 84
#define LANE_INSET  5
#define AXIS	    34
#define LETTER	    7.3

static const char style[] = "text{font:12px monospace;fill:#333}.title{font:bold 15px sans-serif}"
			    ".note{font-size:11px;fill:#777}.grid{stroke:#e2e2e2}"
			    ".wave{fill:none;stroke:#222;stroke-linejoin:round}"
			    "rect.reader{fill:#1f6fd0;fill-opacity:.16}text.reader{fill:#15549f}"
			    "rect.tag{fill:#e07b00;fill-opacity:.18}text.tag{fill:#9a4f00}";

struct row {
	uint64_t start_ns, end_ns;
};

struct page {
	const struct plot *plot;
	FILE *stream;
	uint64_t row_ns;
	int lanes_height;
	struct row rows[MAX_ROWS];
	size_t row_count;
};

#define emit(page, ...) ((void)fprintf((page)->stream, __VA_ARGS__))

/* The length of a character that XML allows, or 0. */
static size_t character_length(const unsigned char *text)
{
	size_t length = text[0] >= 0xf0 ? 4 : text[0] >= 0xe0 ? 3 : 2;
	uint32_t code = text[0] & (0x7fU >> length);

	if (text[0] < 0x80)
		return text[0] >= ' ' && text[0] != 0x7f;
	if (text[0] < 0xc2 || text[0] > 0xf4)
		return 0;

	for (size_t i = 1; i < length; i++) {
		if ((text[i] & 0xc0) != 0x80)
			return 0;
		code = code << 6 | (text[i] & 0x3fU);
	}

	if (code < (length == 4 ? 0x10000U : length == 3 ? 0x800U : 0xa0U) || code > 0x10ffff)
		return 0;
	return (code >= 0xd800 && code < 0xe000) || code == 0xfffe || code == 0xffff ? 0 : length;
}

static void emit_text(const struct page *page, const char *text, size_t most_letters)
{
	for (size_t letters = 1; *text; letters++) {
		size_t length = character_length((const unsigned char *)text);

		if (letters == most_letters && text[MAX(length, 1)]) {
			emit(page, "…");
			return;
		}

		if (length == 0)
			emit(page, "?");
		else if (strchr("<>&", *text))
			emit(page, "&#%d;", *text);
		else
			emit(page, "%.*s", (int)length, text);
		text += MAX(length, 1);
	}
}

/* The index of the first point after a time. */
static size_t point_after(const struct plot_lane *lane, uint64_t time_ns)
{
	size_t low = 0, high = lane->count;

	while (low < high) {
		size_t middle = low + (high - low) / 2;

		if (lane->points[middle].time_ns <= time_ns)
			low = middle + 1;
		else
			high = middle;
	}

	return low;
}

/* When something next happens, or UINT64_MAX. */
static uint64_t next_activity(const struct plot *plot, uint64_t time_ns)
{
	uint64_t next_ns = UINT64_MAX;

	for (size_t i = 0; i < WIRE_LIMIT; i++) {
		const struct plot_lane *lane = &plot->lanes[i];
		size_t next = MAX(point_after(lane, time_ns), 1);

		if (lane->shown && next < lane->count)
			next_ns = MIN(next_ns, lane->points[next].time_ns);
	}
	for (size_t i = 0; i < plot->mark_count; i++)
		if (plot->marks[i].end_ns > time_ns)
			next_ns = MIN(next_ns, MAX(plot->marks[i].start_ns, time_ns));

	return next_ns < plot->to_ns ? next_ns : UINT64_MAX;
}

/* A row ends early, rather than cut a frame that would fit into the next. */
static uint64_t row_end(const struct page *page, uint64_t start_ns)
{
	uint64_t end_ns = start_ns + page->row_ns, margin_ns = page->row_ns / 100;
	const struct plot *plot = page->plot;

	for (size_t i = 0; i < plot->mark_count && !plot->fit_all; i++) {
		const struct plot_mark *mark = &plot->marks[i];

		if (mark->start_ns > start_ns + page->row_ns / 3 && mark->start_ns < end_ns &&
		    mark->end_ns > end_ns && mark->end_ns - mark->start_ns < page->row_ns)
			return mark->start_ns - margin_ns;
	}

	return MIN(end_ns, plot->to_ns);
}

static uint64_t lay_out(struct page *page)
{
	const struct plot *plot = page->plot;
	uint64_t time_ns = plot->from_ns, length_ns = plot->to_ns - plot->from_ns;

	page->row_ns = ROW_NS;
	if (plot->fit_all)
		page->row_ns = MAX(MIN(length_ns, ROW_NS), length_ns / MAX_ROWS + 1);

	for (size_t i = 0; i < WIRE_LIMIT; i++)
		if (plot->lanes[i].shown)
			page->lanes_height += plot->lanes[i].is_analog ? ANALOG_LANE : LANE;
	page->lanes_height = MAX(page->lanes_height, LANE);

	for (;;) {
		uint64_t next_ns = next_activity(plot, time_ns);

		if (next_ns == UINT64_MAX && page->row_count > 0)
			return UINT64_MAX;
		if (page->row_count == MAX_ROWS)
			return time_ns;

		if (next_ns != UINT64_MAX && length_ns > page->row_ns &&
		    next_ns > time_ns + page->row_ns / 4)
			time_ns = next_ns - page->row_ns / 100;
		page->rows[page->row_count] = (struct row){ time_ns, row_end(page, time_ns) };
		time_ns = page->rows[page->row_count++].end_ns;
	}
}

static double x_of(const struct page *page, const struct row *row, uint64_t time_ns)
{
	time_ns = MIN(MAX(time_ns, row->start_ns), row->end_ns);
	return LEFT + (double)(time_ns - row->start_ns) * SPAN / (double)page->row_ns;
}

static void draw_axis(const struct page *page, const struct row *row)
{
	int bottom = 2 * LABEL + page->lanes_height;
	uint64_t step_ns = 1;

	/* Steps of 1, 2 and 5, for at most a dozen ticks. */
	for (int i = 0; page->row_ns / step_ns > 12; i++)
		step_ns = i % 3 == 1 ? step_ns * 5 / 2 : step_ns * 2;

	for (uint64_t time_ns = (row->start_ns + step_ns - 1) / step_ns * step_ns;
	     time_ns <= row->end_ns; time_ns += step_ns) {
		double x = x_of(page, row, time_ns);

		emit(page, "<path class='grid' d='M%.1f %dV%d'/>", x, LABEL, bottom - LABEL);
		emit(page, "<text class='note' x='%.1f' y='%d' text-anchor='middle'>%.12g</text>\n",
		     x, bottom + 9, (double)time_ns / NSEC_PER_MSEC);
	}
	emit(page, "<text class='note' x='8' y='%d'>ms</text>\n", bottom + 9);
}

static void draw_lane(const struct page *page, const struct row *row, const struct plot_lane *lane,
		      int top, int height)
{
	size_t next = MAX(point_after(lane, row->start_ns), 1);
	double bottom = top + height - LANE_INSET, scale = height - 2 * LANE_INSET;

	emit(page, "<text x='8' y='%d'>", top + height / 2 + 4);
	emit_text(page, lane->name, 8);
	emit(page, "</text>\n<path class='wave' d='M%d %.1f", LEFT,
	     bottom - lane->points[next - 1].height * scale);

	for (; next < lane->count && lane->points[next].time_ns <= row->end_ns; next++)
		emit(page, lane->is_analog ? "L%.1f %.1f" : "H%.1fV%.0f",
		     x_of(page, row, lane->points[next].time_ns),
		     bottom - lane->points[next].height * scale);

	if (!lane->is_analog)
		emit(page, "H%.1f", x_of(page, row, row->end_ns));
	emit(page, "'/>\n");
}

static bool is_in(const struct plot_mark *mark, const struct row *row)
{
	return mark->end_ns > row->start_ns && mark->start_ns < row->end_ns;
}

/* A label may reach up to the next of its side. The last may also move left, up to *taken. */
static void draw_mark(const struct page *page, const struct row *row, size_t index, double *taken)
{
	const struct plot *plot = page->plot;
	const struct plot_mark *mark = &plot->marks[index];
	const char *side = mark->from_tag ? "tag" : "reader";
	double x = x_of(page, row, mark->start_ns), limit = WIDTH - 4;
	double wanted = (double)strlen(mark->meaning) * LETTER + 1;
	size_t letters;

	emit(page, "<rect class='%s' x='%.1f' y='%d' width='%.1f' height='%d'><title>", side, x,
	     mark->from_tag ? LABEL : 4, MAX(x_of(page, row, mark->end_ns) - x, 1),
	     page->lanes_height + LABEL - 4);
	emit_text(page, mark->meaning, SIZE_MAX);
	emit(page, "</title></rect>\n");

	for (size_t i = index + 1; i < plot->mark_count && limit == WIDTH - 4; i++)
		if (plot->marks[i].from_tag == mark->from_tag && is_in(&plot->marks[i], row))
			limit = x_of(page, row, plot->marks[i].start_ns) - 4;

	x = MAX(MIN(x + 2, limit - wanted), *taken);
	letters = (size_t)MAX((limit - x) / LETTER, 0);
	if (letters < 2)
		return;

	*taken = MIN(x + wanted + LETTER, limit + 4);
	emit(page, "<text class='%s' x='%.1f' y='%d'>", side, x,
	     mark->from_tag ? LABEL + page->lanes_height + 13 : LABEL - 5);
	emit_text(page, mark->meaning, letters);
	emit(page, "</text>\n");
}

static void draw_row(const struct page *page, const struct row *row)
{
	const struct plot *plot = page->plot;
	double taken[2] = { LEFT, LEFT };
	int top = LABEL;

	if (!plot->untimed)
		draw_axis(page, row);

	for (size_t i = 0; i < plot->mark_count; i++)
		if (is_in(&plot->marks[i], row))
			draw_mark(page, row, i, &taken[plot->marks[i].from_tag]);

	for (size_t i = 0; i < WIRE_LIMIT; i++) {
		int height = plot->lanes[i].is_analog ? ANALOG_LANE : LANE;

		if (plot->lanes[i].shown) {
			draw_lane(page, row, &plot->lanes[i], top, height);
			top += height;
		}
	}
}

static void draw_head(const struct page *page, size_t height)
{
	emit(page,
	     "<svg xmlns='http://www.w3.org/2000/svg' width='%d' height='%zu' viewBox='0 0 %d "
	     "%zu'>\n",
	     WIDTH, height, WIDTH, height);
	emit(page, "<style>%s</style>\n<rect width='100%%' height='100%%' fill='#fff'/>\n", style);
	emit(page, "<text class='title' x='8' y='22'>");
	emit_text(page, page->plot->title, 90);
	emit(page, "</text>\n<text x='8' y='42'>");
	emit_text(page, page->plot->subtitle, 140);
	emit(page, "</text>\n<text class='reader' x='%d' y='22'>■ reader</text>", WIDTH - 140);
	emit(page, "<text class='tag' x='%d' y='22'>■ tag</text>\n", WIDTH - 60);
}

uint64_t plot_write_svg(const struct plot *plot, FILE *stream)
{
	struct page page = { .plot = plot, .stream = stream };
	uint64_t drawn_ns = lay_out(&page);
	size_t row_height =
		(size_t)page.lanes_height + (size_t)(2 * LABEL + (plot->untimed ? 8 : AXIS));

	draw_head(&page, HEAD + page.row_count * row_height);
	for (size_t i = 0; i < page.row_count; i++) {
		emit(&page, "<g transform='translate(0 %zu)'>\n", HEAD + i * row_height);
		draw_row(&page, &page.rows[i]);
		emit(&page, "</g>\n");
	}
	emit(&page, "</svg>\n");

	return drawn_ns;
}
