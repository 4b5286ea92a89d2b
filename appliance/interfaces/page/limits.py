"""How much the page takes. Past any of these, it refuses at once."""

CODE_DIGITS = 6
CODE_S = 300.0
MOST_GUESSES = 5  # for one code
MOST_BROWSERS = 16  # a further one takes the place of the oldest
BROWSER_S = 12 * 3600.0  # after which it needs a new code

MOST_CONNECTIONS = 64
MOST_VIEWERS = 8
LARGEST_BODY_BYTES = 32_000  # the longest profile has about 8,000
REQUESTS_PER_S, MOST_AT_ONCE = 10.0, 60  # for each browser, and for all unknown ones together
STALLED_S = 10.0  # a browser that neither sends nor reads for this long is cut off
IDLE_S = 900.0  # without a browser; the Wi-Fi network then closes
