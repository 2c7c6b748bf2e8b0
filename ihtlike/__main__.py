"""`python -m ihtlike`"""

from ihtlike.ui.cli import main

if __name__ == "__main__":
    main()
