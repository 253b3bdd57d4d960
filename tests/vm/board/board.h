/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef LFBOARD_BOARD_H
#define LFBOARD_BOARD_H

#include <linux/gpio/driver.h>
#include <linux/gpio/machine.h>
#include <linux/irq_work.h>
#include <linux/miscdevice.h>
#include <linux/platform_device.h>
#include <linux/property.h>
#include <linux/smp.h>

#include "../../../kernel/compat.h"
#include "lfboard.h"

#define INTERRUPT_CPU	0

enum board_pin {
	PIN_DEMOD,	/* or DOUT */
	PIN_SHD,
	PIN_MOD,
	PIN_RDY,
	PIN_SCLK,
	PIN_DIN,
	PIN_LED,
	PIN_BEEPER,
	PIN_COUNT,
};

struct board;

/* A chip and its wiring. All but attach() and detach() are called with the board's lock held. */
struct board_model {
	const char *name;
	/* Creates the device that the driver binds to. */
	int (*attach)(struct board *board, const struct property_entry *properties);
	void (*detach)(struct board *board);
	void (*pin_changed)(struct board *board, enum board_pin pin, ktime_t time);
	/* @until comes in as KTIME_MAX, and may be set to when the level can next change. */
	bool (*output)(struct board *board, enum board_pin pin, ktime_t time, ktime_t *until);
};

struct em4095_state {
	bool running;
	bool shorted;
	ktime_t ready;
	ktime_t recovered;
};

enum htrc110_port {
	PORT_IDLE,
	PORT_COMMAND,
	PORT_REPLY,
	PORT_WRITE_TAG,
	PORT_READ_TAG,
};

struct htrc110_state {
	ktime_t powered;
	/* From when the oscillator runs. */
	ktime_t oscillating;
	ktime_t last_port_change;
	enum htrc110_port port;
	unsigned int bits;
	u8 shift;
	bool dout;
	u8 pages[4];
	u8 sampling_time;
	/* Page 2's last two values before the present one, and how long each stood. */
	u8 history[2];
	s64 history_ns[2];
	ktime_t page2_since;
	ktime_t last_gap_end;
	bool needs_general_settling;
	bool needs_fast_settling;
};

struct edge_ring {
	struct lfboard_edge edges[LFBOARD_MAX_EDGES];
	u64 head;
};

struct board {
	int index;
	char name[16];
	char label[24];
	char consumer[32];
	const struct board_model *model;
	struct miscdevice misc;
	struct gpio_chip gpio;
	struct gpiod_lookup_table *lookup;
	struct platform_device *device;
	struct spi_controller *controller;
	struct device *chip;
	struct software_node node;
	struct hrtimer demod_timer;
	struct hrtimer frame_timer;
	struct irq_work wake_work;
	wait_queue_head_t wait;
	call_single_data_t irq_call;
	int irq_latched;

	/* Guards all below. */
	raw_spinlock_t lock;
	bool pins[PIN_COUNT];
	unsigned int pin_changes[PIN_COUNT];
	bool irq_unmasked;
	bool irq_level;
	unsigned int interrupts;

	bool field_on;
	bool frame_over;
	ktime_t last_field_edge;
	struct edge_ring field;
	struct edge_ring load;
	u64 load_tail;
	bool loaded;
	ktime_t heard_until;

	unsigned int violations;
	unsigned int underruns;
	struct em4095_state em4095;
	struct htrc110_state htrc110;
};

extern const struct board_model em4095_gpio_model, em4095_spi_model, htrc110_model;
extern const struct file_operations antenna_fops;
extern bool dead_antenna;

/* The driver did something that the real chip would not take. */
void board_reject(struct board *board, const char *what);
int board_add_platform_device(struct board *board, const struct property_entry *properties);
void board_remove_platform_device(struct board *board);

int pins_init(struct board *board);
void pins_exit(struct board *board);
/* Gives the pins their names for the device called board->consumer. */
void pins_wire(struct board *board);
bool pins_is_wired(enum board_pin pin);

void interrupt_init(struct board *board);
void interrupt_exit(struct board *board);
/* The demodulator's future has changed. */
void pins_reschedule(struct board *board);

void antenna_init(struct board *board);
void antenna_exit(struct board *board);
void antenna_set_field(struct board *board, ktime_t time, bool on);
void antenna_end_frame(struct board *board);
/* The load as a receiver shows it, @delay_ns later. Time must not go backwards. */
bool antenna_load(struct board *board, ktime_t time, u32 delay_ns, ktime_t *until);
/* What a receiver gives that is not fit to listen. */
bool antenna_garbage(ktime_t time, ktime_t *until);

void em4095_reset(struct board *board);
void em4095_pin_changed(struct board *board, enum board_pin pin, ktime_t time);
bool em4095_output(struct board *board, enum board_pin pin, ktime_t time, ktime_t *until);

void latency_init(void);
void latency_exit(void);
void spin_for(u32 ns);
/* Does nothing while @call is still pending. */
void call_on_interrupt_cpu(call_single_data_t *call);

#endif
