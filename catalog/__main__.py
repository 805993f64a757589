"""`python -m catalog` is the command `su3cat`."""

from catalog.cli.main import main

if __name__ == "__main__":
    main()
