"""An S3 server that closes its port at SIGUSR1 and opens it at the next, keeping its objects."""

import signal
import sys

from moto.server import ThreadedMotoServer

if __name__ == "__main__":
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGUSR1])
    while True:
        server = ThreadedMotoServer(sys.argv[1], int(sys.argv[2]))
        server.start()
        signal.sigwait([signal.SIGUSR1])
        server.stop()
        signal.sigwait([signal.SIGUSR1])
