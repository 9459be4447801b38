/* The little that this firmware needs of its Cortex-M board. */
#include <stdint.h>

#define USART1_DATA (*(volatile uint32_t *)0x40013804)
#define LEDS (*(volatile uint32_t *)0x4001080C)

#define DISABLE_INTERRUPTS() __asm__ volatile("cpsid i" ::: "memory")
#define ENABLE_INTERRUPTS() __asm__ volatile("cpsie i" ::: "memory")
