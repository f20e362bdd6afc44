def share_used(flight, seconds):
    """Of the TELEM link, in its busier direction, while it flies on."""
    link = flight.world.link
    before = link.bytes_down, link.bytes_up
    flight.fly(seconds)
    down, up = (link.bytes_down - before[0]) / seconds, (link.bytes_up - before[1]) / seconds
    print(f"{down:.0f} B/s in, {up:.0f} B/s out")
    return max(down, up) * 10 / flight.world.setup.baud
