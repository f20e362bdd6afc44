# A started watchdog outlives a soft reset, after which mpremote lets only boot.py run.
# Writing the reload key feeds it, and does not start it. main.py stops this timer to fly.
import machine
import stm


def feed_watchdog(_: object) -> None:
    stm.mem32[stm.IWDG] = 0xAAAA


watchdog_feeder = machine.Timer(-1, period=500, callback=feed_watchdog)
