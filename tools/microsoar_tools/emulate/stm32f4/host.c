// The host's orders and the board's replies, which board.py describes, and the prompt's terminal.
#include <poll.h>
#include <time.h>
#include <unistd.h>

#include "chip.h"

static u64 poll_at;
static long left_ms, speed;  // of a run in lock-step; or the most times real time, while it is free
static double due_s;
static u8 sent[1 << 16];
static u32 sent_bytes;

static int terminal(void) { return setting("PROMPT_FD"); }

// What nobody reads is lost, as on a wire.
void host_send(Uart *uart, u8 byte) {
    if (uart == telem && sent_bytes < sizeof sent)
        sent[sent_bytes++] = byte;
    else if (uart == prompt && write(terminal(), &byte, 1) < 0)
        return;
}

static void reply(void) {
    printf("%llu %llu ", now / MS, (unsigned long long)output_pins());
    for (u32 at = 0; at < sent_bytes; at++)
        printf("%02x", sent[at]);
    sent_bytes = 0;
    puts("");
    fflush(stdout);
}

static void take_order(void) {
    static char *line;
    static size_t size;
    int hex_at = 0;
    if (getline(&line, &size, stdin) < 0)
        exit(0);
    sscanf(line, "%ld %ld %n", &left_ms, &speed, &hex_at);
    for (char *hex = line + hex_at; hex[0] && hex[1] && uart_room(telem); hex += 2)
        uart_receive(telem, strtol((char[]){hex[0], hex[1], 0}, NULL, 16));
    if (!left_ms)
        reply();
}

// Waits until the wall clock has caught up. True if an order has come.
static bool keep_pace(void) {
    struct timespec wall;
    clock_gettime(CLOCK_MONOTONIC, &wall);
    double wall_s = wall.tv_sec + 1e-9 * wall.tv_nsec;
    due_s = (due_s < wall_s - 0.02 ? wall_s : due_s) + 1e-3 / speed;  // lost time is not made up
    int wait_ms = due_s > wall_s ? 1e3 * (due_s - wall_s) : 0;
    return poll(&(struct pollfd){STDIN_FILENO, POLLIN}, 1, wait_ms) > 0;
}

void host_poll(void) {
    if (now >= poll_at) {
        poll_at += MS;
        if (left_ms && !--left_ms)
            reply();
        while (!left_ms && (!speed || keep_pace()))
            take_order();
        u8 typed[512];
        int count = uart_room(prompt) > COUNT(typed) ? read(terminal(), typed, sizeof typed) : 0;
        for (int at = 0; at < count; at++)
            uart_receive(prompt, typed[at]);
    }
    wake_at(poll_at);
}
