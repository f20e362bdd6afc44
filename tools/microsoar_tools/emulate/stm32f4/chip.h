// As much of an STM32F4 as an unchanged image of MicroPython needs, round Unicorn's processor.
// Registers and bits have the names that ST's reference manual, RM0090, gives them.
#pragma once
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unicorn/unicorn.h>

typedef uint8_t u8;
typedef uint32_t u32;
typedef uint64_t u64;

// Time is in ticks of half a cycle at 168 MHz, since an instruction is charged 1.5 cycles.
#define CYCLE 2ULL
#define INSTRUCTION 3ULL
#define US (168 * CYCLE)
#define MS (1000 * US)

#define BIT(n) (1u << (n))
#define COUNT(array) (int)(sizeof(array) / sizeof *(array))
#define LOG(format, ...) fprintf(stderr, "[%9.3f] " format "\n", now / (1e3 * MS), ##__VA_ARGS__)

enum { FLASH = 0x08000000, FLASH_BYTES = 2 << 20, RAM = 0x20000000, PERIPHERALS = 0x40000000 };
// The flags that each cause of a reset leaves in RCC_CSR.
enum { BY_POWER = 0x0E000000, BY_SOFTWARE = 0x14000000, BY_WATCHDOG = 0x24000000 };

// main.c
extern uc_engine *uc;
extern u8 *ram;
extern u64 now, next_event;
void poll_devices(void), clear_it_state(void);
void request_reset(u32 cause);
long setting(const char *name);
u8 *map_file(const char *name, size_t bytes);
u32 cpu_register(int number);
static inline void wake_at(u64 time) { next_event = time < next_event ? time : next_event; }

// interrupts.c
enum { EXCEPTION_RETURN = 0x1FFF0100 };  // in system memory, which MicroPython never runs
extern int exception_depth;
void interrupts_map(void), interrupts_reset(void), systick_poll(void), raise_irq(int irq);
bool irq_active(int irq);
int exception_waiting(void), exception_due(void);
u32 exception_enter(int number, u32 pc), exception_leave(void);

// bus.c
extern u32 registers[], reset_flags;
#define REGISTER(address) registers[((address) - PERIPHERALS) / 4]
void bus_map(void), bus_reset(void), watchdog_poll(void);
u32 merge_bytes(u32 word, u64 offset, unsigned size, u32 value);
u64 output_pins(void);

// uart.c
typedef struct Uart Uart;
extern Uart *prompt, *telem;
void uarts_open(void), uarts_reset(void), uarts_poll(void);
Uart *uart_at(u32 address);
u32 uart_read(Uart *uart, u32 address);
void uart_write(Uart *uart, u32 address, u32 value), uart_receive(Uart *uart, u8 byte);
int uart_room(Uart *uart);

// flash.c
enum { FLASH_KEYR = 0x40023C04, FLASH_SR = 0x40023C0C, FLASH_CR = 0x40023C10 };
extern u8 *flash;
extern u64 flash_busy_until;
extern bool flash_erased;
void flash_map(void), flash_reset(void), flash_write(u32 address, u32 value);
u32 flash_status(void);
void erase_cells(u8 *chip, u32 offset, u32 size);
void program_cells(u8 *chip, u32 offset, const u8 *data, u32 size);

// spi_flash.c
enum { SPI1_CR2 = 0x40013004, SPI1_SR = 0x40013008, SPI1_DR = 0x4001300C };
enum { DMA2_LISR = 0x40026400, DMA2_HISR = 0x40026404 };
enum { DMA2_LIFCR = 0x40026408, DMA2_HIFCR = 0x4002640C };
void spi_flash_open(void), spi_flash_deselect(void), spi_write(u32 address, u32 value);
u32 spi_read(u32 address);

// host.c
void host_poll(void), host_send(Uart *uart, u8 byte);

// profile.c
bool profile_open(void);
void profile_reset(void), profile_block(u32 address, u32 instructions);
