"""What a local worker runs first, in place of the user's script."""

import signal

if __name__ == "__mp_main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches every process of a terminal; the client answers it
