"""All that touches hardware: the UART, LEDs, watchdog, saved parameters and the card."""
