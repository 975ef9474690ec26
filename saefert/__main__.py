"""``python -m saefert``."""

from saefert.cli.main import main, run

__all__ = ["main"]

if __name__ == "__main__":
    run()
