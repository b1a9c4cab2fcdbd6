/* An ATmega328P under simavr, which board.py runs by the cycle. It never waits for real time. */

#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>
#include <simavr/sim_hex.h>
#include <stdlib.h>

enum { PINB = 0x23, PORTB = 0x25, DDRD = 0x2a, PORTD = 0x2b, UCSR0A = 0xc0, UBRR0L = 0xc4 };

/* The fields before `avr` are shared with board.py. */
struct chip {
    uint64_t cycle, asleep;
    int32_t outputs, sent, grounded, baud;
    avr_t *avr;
};

static void note_sent(avr_irq_t *irq, uint32_t byte, void *chip)
{
    ((struct chip *)chip)->sent = byte;
}

static void skip_sleep(avr_t *avr, avr_cycle_count_t cycles)
{
    ((struct chip *)avr->custom.data)->asleep += cycles;
}

static avr_cycle_count_t wake(avr_t *avr, avr_cycle_count_t when, void *unused)
{
    return 0;
}

static avr_irq_t *uart(struct chip *chip, int which)
{
    return avr_io_getirq(chip->avr, AVR_IOCTL_UART_GETIRQ('0'), which);
}

int chip_start(struct chip *chip, const char *hex)
{
    uint32_t size, start, no_flags = 0;
    uint8_t *code = read_ihex_file(hex, &size, &start);
    if (!code)
        return 0;
    avr_t *avr = chip->avr = avr_make_mcu_by_name("atmega328p");
    avr_init(avr);
    avr_loadcode(avr, code, size, start);
    free(code);
    avr->frequency = 16000000;
    avr->custom.data = chip;
    avr->sleep = skip_sleep;
    avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &no_flags);
    avr_irq_register_notify(uart(chip, UART_IRQ_OUTPUT), note_sent, chip);
    return 1;
}

void chip_receive(struct chip *chip, uint32_t byte)
{
    avr_raise_irq(uart(chip, UART_IRQ_INPUT), byte);
}

/* Stops early when an output changes or a byte is sent. Gives 0 if the program has crashed. */
int chip_run(struct chip *chip, uint64_t until)
{
    avr_t *avr = chip->avr;
    uint8_t *data = avr->data;
    int32_t before = chip->outputs;
    chip->sent = -1;
    /* Without a timer of ours, a sleep would last beyond `until`. */
    avr_cycle_timer_register(avr, until - avr->cycle, wake, NULL);
    while (avr->cycle < until && chip->outputs == before && chip->sent < 0) {
        /* Only its pull-up makes an open input high. */
        data[PINB] = data[PORTB] & ~chip->grounded;
        int state = avr_run(avr);
        if (state != cpu_Running && state != cpu_Sleeping)
            return 0;
        chip->outputs = data[PORTD] & data[DDRD];
    }
    chip->cycle = avr->cycle;
    chip->baud = avr->frequency / (data[UCSR0A] & 2 ? 8 : 16) / (data[UBRR0L] + 1);
    return 1;
}
