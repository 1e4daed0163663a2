"""Start loadbid from a checkout: `python run.py --help`."""

from dashapp.cli import main

if __name__ == "__main__":
    main()
