# A started watchdog outlives a soft reset, after which mpremote lets only boot.py run.
# This write feeds it, and does not start it. main.py stops this timer to fly.
import machine


def feed_watchdog(_: object) -> None:
    machine.mem32[0x40003000] = 0xAAAA


watchdog_feeder = machine.Timer(-1, period=500, callback=feed_watchdog)
