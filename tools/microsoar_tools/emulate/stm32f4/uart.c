// The USARTs. Bytes take their time on the wire, and one that is not read in time is lost.
#include "chip.h"

enum { SR = 0, DR = 4, BRR = 8, CR1 = 12, UART_BYTES = 0x400 };
enum { ORE = BIT(3), RXNE = BIT(5), TC = BIT(6), TXE = BIT(7) };
enum { RE = BIT(2), RXNEIE = BIT(5), UE = BIT(13) };

struct Uart {
    int number;
    u32 base;
    int irq, bus_divider;
    bool lossless;  // it stands in for USB, which waits until it is read
    u8 wire[1 << 16], received;
    uint16_t head, tail;
    u32 flags, lost, idle_reads;
    u64 arrives_at, empty_at, sent_at;
};

static Uart uarts[] = {
    {1, 0x40011000, 37, 2}, {2, 0x40004400, 38, 4}, {3, 0x40004800, 39, 4}, {6, 0x40011400, 71, 2}};
#define EACH_UART(uart) for (Uart *uart = uarts; uart < uarts + COUNT(uarts); uart++)
Uart *prompt, *telem;

void uarts_open(void) {
    EACH_UART(uart) {
        prompt = uart->number == setting("PROMPT_UART") ? uart : prompt;
        telem = uart->number == setting("TELEM_UART") ? uart : telem;
    }
    prompt->lossless = setting("PROMPT_IS_USB");
}

void uarts_reset(void) { EACH_UART(uart) uart->flags = 0; }

Uart *uart_at(u32 address) {
    EACH_UART(uart) if (address - uart->base < UART_BYTES) return uart;
    return NULL;
}

// Ten bits, at about 115,200 baud until a rate is set.
static u64 byte_time(Uart *uart) {
    u32 divisor = REGISTER(uart->base + BRR);
    return 10 * (divisor ? divisor : 400) * uart->bus_divider * CYCLE;
}

int uart_room(Uart *uart) { return (uint16_t)(uart->tail - uart->head - 1); }

void uart_receive(Uart *uart, u8 byte) {
    if (uart->head == uart->tail && uart->arrives_at < now)
        uart->arrives_at = now + byte_time(uart);
    uart->wire[uart->head++] = byte;
}

static void poll_one(Uart *uart) {
    u32 control = REGISTER(uart->base + CR1);
    bool listening = control & UE && control & RE;
    while (uart->head != uart->tail && now >= uart->arrives_at) {
        if (uart->lossless && (uart->flags & RXNE || !listening)) {
            uart->arrives_at = now + byte_time(uart);
            break;
        }
        u8 byte = uart->wire[uart->tail++];
        uart->arrives_at += byte_time(uart);
        if (listening && uart->flags & RXNE) {
            uart->flags |= ORE;
            uart->lost++;
        } else if (listening) {
            uart->flags |= RXNE;
            uart->received = byte;
        }
    }
    if (uart->head != uart->tail)
        wake_at(uart->arrives_at);
    if (control & RXNEIE && uart->flags && !irq_active(uart->irq))
        raise_irq(uart->irq);
}

void uarts_poll(void) {
    poll_one(prompt);
    poll_one(telem);
}

u32 uart_read(Uart *uart, u32 address) {
    if (address == uart->base + SR) {
        // A loop that waits for the wire is not worth running: skip to where it could end.
        if (now < uart->sent_at && !exception_depth && ++uart->idle_reads > 2) {
            wake_at(now < uart->empty_at ? uart->empty_at : uart->sent_at);
            now = next_event > now ? next_event : now;
        }
        return uart->flags | (now >= uart->empty_at ? TXE : 0) | (now >= uart->sent_at ? TC : 0);
    }
    if (address == uart->base + DR) {
        if (uart->lost)
            LOG("UART%d overrun: %u bytes lost", uart->number, uart->lost);
        uart->flags = uart->lost = 0;
        return uart->received;
    }
    return REGISTER(address);
}

void uart_write(Uart *uart, u32 address, u32 value) {
    if (address == uart->base + DR) {
        host_send(uart, value);
        uart->idle_reads = 0;
        uart->empty_at = uart->sent_at > now ? uart->sent_at : now;
        uart->sent_at = uart->empty_at + byte_time(uart);
    } else {
        REGISTER(address) = value;
        wake_at(now);
    }
}
