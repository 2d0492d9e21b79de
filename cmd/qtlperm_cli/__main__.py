import signal
import sys


def start() -> None:
    """Ctrl-C must not give a traceback while the command line is still being imported."""
    try:
        from qtlperm_cli.main import main
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)
    main()


if __name__ == "__main__":
    start()
