"""`python -m bnsample` is the command `bnsample`."""

from bnsample.cli import main

if __name__ == "__main__":
    main()
