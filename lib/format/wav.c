// SPDX-License-Identifier: LGPL-2.1-or-later
#include "format/wav.h"

#include <math.h>
#include <sndfile.h>

#include "format/spool.h"

#define BUFFER_VALUES 8192
#define CHANNEL_LIMIT 64
#define SAMPLE_HZ     ((double)NSEC_PER_SEC / SAMPLE_NS)
#define FULL_SCALE    127

DEFINE_CLEANUP(SNDFILE *, sf_close);

struct wav {
	SNDFILE *sound;
	SF_INFO info;
	float buffer[BUFFER_VALUES];
	size_t channel;
	double mean, peak; /* of that channel; the peak counts from the mean */
};

/* How many frames came into the buffer. */
static size_t read_frames(struct wav *wav)
{
	sf_count_t frames =
		sf_readf_float(wav->sound, wav->buffer, BUFFER_VALUES / wav->info.channels);

	for (sf_count_t i = 0; i < frames * wav->info.channels; i++)
		if (!isfinite(wav->buffer[i]))
			wav->buffer[i] = 0;

	return (size_t)MAX(frames, 0);
}

/* Returns the number of frames that there really are. */
static uint64_t choose_channel(struct wav *wav)
{
	struct {
		double sum, squares, least, most;
	} levels[CHANNEL_LIMIT] = { 0 };
	size_t channels = (size_t)wav->info.channels, frames;
	double count = 0, loudest = -1;

	while (count < (double)wav->info.frames && (frames = read_frames(wav)) > 0) {
		for (size_t i = 0; i < frames * channels; i++) {
			double value = wav->buffer[i];
			bool is_first = count == 0 && i < channels;
			__typeof__(&levels[0]) level = &levels[i % channels];

			level->sum += value;
			level->squares += value * value;
			level->least = is_first ? value : MIN(level->least, value);
			level->most = is_first ? value : MAX(level->most, value);
		}
		count += (double)frames;
	}

	for (size_t i = 0; i < channels && count > 0; i++) {
		double mean = levels[i].sum / count,
		       power = levels[i].squares / count - mean * mean;

		if (power > loudest) {
			loudest = power;
			wav->channel = i;
			wav->mean = mean;
			wav->peak = MAX(levels[i].most - mean, mean - levels[i].least);
		}
	}

	return (uint64_t)count;
}

/* Each new sample is the mean, over its time, of the line through the old ones. */
static void resample(struct wav *wav, struct samples *samples, size_t count)
{
	double step = wav->info.samplerate / SAMPLE_HZ, width = step > 1 ? step : 0;
	double scale = wav->peak > 0 ? FULL_SCALE / wav->peak : 0;
	double last = 0, area = 0, area_before = 0;
	uint64_t index = 0;
	size_t frames;

	while (samples->count < count && (frames = read_frames(wav)) > 0) {
		for (size_t i = 0; i < frames; i++, index++) {
			double now = (wav->buffer[i * (size_t)wav->info.channels + wav->channel] -
				      wav->mean) *
				     scale;
			double share;

			while (samples->count < count && (share = (double)samples->count * step +
								  width - (double)index + 1) <= 1) {
				double value = last + (now - last) * share;
				double area_here = area + (last + value) / 2 * share;

				if (width > 0)
					value = (area_here - area_before) / width;
				area_before = area_here;
				samples->value[samples->count++] =
					(int16_t)lround(MAX(MIN(value, FULL_SCALE), -FULL_SCALE));
			}
			area += (last + now) / 2;
			last = now;
		}
	}
}

int wav_load(struct text *file, struct samples *samples, struct hitag_error *error)
{
	_cleanup_close_ int fd = spool_open(file, error);
	_cleanup_(sf_closep) SNDFILE *sound = NULL;
	const char *name = text_name(file);
	struct wav wav = { 0 };
	size_t count;

	if (fd < 0)
		return fd;

	/* libsndfile closes the descriptor when it fails, even if it is told not to. */
	wav.sound = sound = sf_open_fd(TAKE_FD(fd), SFM_READ, &wav.info, SF_TRUE);
	if (!sound)
		return error_set(error, -EINVAL, "%s: no WAV file, or a broken one: %s", name,
				 sf_strerror(NULL));
	if (wav.info.channels > CHANNEL_LIMIT)
		return error_set(error, -EFBIG, "%s: more channels than the limit of %d", name,
				 CHANNEL_LIMIT);
	if ((double)wav.info.frames > SAMPLES_LIMIT / SAMPLE_HZ * wav.info.samplerate)
		return error_set(error, -EFBIG, "%s: longer than the limit of %.0f seconds", name,
				 SAMPLES_LIMIT / SAMPLE_HZ);
	/* Packed samples could otherwise keep us busy for far longer than the file's size says. */
	if ((double)wav.info.frames * wav.info.channels > (double)WAV_SIZE_LIMIT)
		return error_set(error, -EFBIG, "%s: unpacks to more than the limit of 1 GiB",
				 name);

	count = (size_t)((double)choose_channel(&wav) * SAMPLE_HZ / wav.info.samplerate);
	samples->value = calloc(count + 1, sizeof(*samples->value));
	if (!samples->value)
		return error_no_memory(error);
	if (sf_seek(sound, 0, SEEK_SET) < 0)
		return error_set(error, -EINVAL,
				 "%s: its coding cannot be read twice; save it as PCM", name);

	resample(&wav, samples, count);
	return samples->count > 0 ? 0 : error_set(error, -EINVAL, "%s: holds no samples", name);
}
